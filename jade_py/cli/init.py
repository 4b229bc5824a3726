"""`plan init`."""

import shlex
from pathlib import Path

import click


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(file_okay=False, path_type=Path))
def init(folder: Path) -> None:
    """Write the shipped cases and their data to DIR."""
    from jade_py.api.shipped import write_shipped

    files = write_shipped(folder)
    tutorial = folder / "configs" / "tutorial.yaml"
    word = f"./{tutorial}" if str(tutorial).startswith("-") else str(tutorial)
    click.echo(f"Wrote {len(files)} files to {folder}. Try: plan train {shlex.quote(word)}")
