"""`plan convert`."""

from pathlib import Path

import click

from jade_py.cli.options import print_warnings, set_option


@click.command()
@click.argument("run_file", metavar="RUN_CSV", type=click.Path(path_type=Path))
@click.option(
    "--out",
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="FILE",
    help="The case file. Default: the run file's name with .yaml, in the current folder.",
)
@click.option("--force", is_flag=True, help="Replace an existing file.")
@set_option
def convert(run_file: Path, out: Path | None, force: bool, settings: tuple[str, ...]) -> None:
    """Write the YAML case that equals a JADE run file.

    The data stays where it is. Add candidates to the case to plan investments.
    """
    from jade_py.inputs import parse_override
    from jade_py.inputs.jade.conversion import convert_run_file
    from jade_py.inputs.problems import Location

    out = out or Path(f"{run_file.stem}.yaml")
    if out.exists() and not force:
        raise Location(out).error("exists; name another file with --out, or replace it with --force")
    print_warnings(convert_run_file(run_file, out, dict(map(parse_override, settings))))
    click.echo(f"Wrote {out}")
