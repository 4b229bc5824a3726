"""`plan convert`."""

from pathlib import Path

import click

from jade_py.cli.options import print_warnings, set_option

_PATH = click.Path(path_type=Path)


@click.command()
@click.argument("run_file", metavar="RUN_CSV", type=_PATH)
@click.option(
    "--import-cuts", type=_PATH, metavar="FILE", help="Make a folder to simulate, from JADE's cuts.json or .eoh file."
)
@click.option("--export-cuts", type=_PATH, metavar="RUN", help="Write a run's cuts for JADE, at RUN_CSV's scales.")
@click.option(
    "--out",
    type=_PATH,
    metavar="PATH",
    help="Default: the run file's name with .yaml, in the current folder; runs/<policy name>-jade for an import; "
    "the current folder for an export.",
)
@click.option("--force", is_flag=True, help="Replace existing files.")
@set_option
def convert(
    run_file: Path,
    import_cuts: Path | None,
    export_cuts: Path | None,
    out: Path | None,
    force: bool,
    settings: tuple[str, ...],
) -> None:
    """Write the YAML case that equals a JADE run file, or exchange cuts with JADE.

    The case names the data where it is. Add candidates to it to plan investments.
    """
    if export_cuts and (import_cuts or settings):
        raise click.UsageError("--export-cuts writes a run as it was trained, so takes neither --import-cuts nor --set")
    from jade_py.inputs import parse_override

    overrides = dict(map(parse_override, settings))
    if import_cuts:
        _import(run_file, import_cuts, out, overrides, force)
    elif export_cuts:
        _export(run_file, export_cuts, out or Path(), force)
    else:
        _write_case(run_file, out or Path(f"{run_file.stem}.yaml"), overrides, force)


def _write_case(run_file: Path, out: Path, overrides: dict[str, object], force: bool) -> None:
    from jade_py.inputs.jade.conversion import convert_run_file
    from jade_py.inputs.problems import Location

    if out.is_dir():
        raise Location(out).error("is a folder; name the case's file with --out")
    if out.exists() and not force:
        raise Location(out).error("exists; name another file with --out, or replace it with --force")
    print_warnings(convert_run_file(run_file, out, overrides))
    click.echo(f"Wrote {out}")


def _import(run_file: Path, cuts: Path, out: Path | None, overrides: dict[str, object], force: bool) -> None:
    from jade_py.api.importing_cuts import import_cuts

    folder, warnings = import_cuts(run_file, cuts, out, overrides, force=force)
    print_warnings(warnings)
    click.echo(f"Wrote {folder}; name it to `plan simulate`")


def _export(run_file: Path, run: Path, out: Path, force: bool) -> None:
    from jade_py.api.exporting_cuts import export_cuts

    files, warnings = export_cuts(run_file, run, out, force=force)
    print_warnings(warnings)
    for file in files:
        click.echo(f"Wrote {file}")
