"""`plan data`."""

from functools import partial
from pathlib import Path

import click

from jade_py.cli.options import Duration


@click.group()
def data() -> None:
    """Get the real weather record."""


@data.command()
@click.argument("case_file", metavar="[CASE]", required=False, type=click.Path(path_type=Path))
@click.option("--from", "source", metavar="URL_OR_DIR", help="A mirror to use in place of the publisher.")
@click.option(
    "--record",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    help="Where to put it. Default: PLAN_RECORD, else your data folder.",
)
@click.option("--timeout", type=Duration(), default="30s", help="Give up on a silent server. Default: 30s.")
@click.option("--retries", type=click.IntRange(min=0), default=3, metavar="N", help="For each file. Default: 3.")
def fetch(case_file: Path | None, source: str | None, record: Path | None, timeout: float, retries: int) -> None:
    """Download the weather record that CASE reads.

    Without CASE, that of the shipped New Zealand cases. Files that are already there are kept.
    """
    from jade_py.api.fetching import fetch_record

    tell = partial(click.echo, err=True)
    fetched = fetch_record(case_file, source, record, timeout_seconds=timeout, retries=retries, tell=tell)
    click.echo(f"The record in {fetched.folder} is complete: {fetched.new_files} fetched, {fetched.kept_files} kept.")
    if record:
        click.echo("To use it, give that folder with --record or in PLAN_RECORD.")
