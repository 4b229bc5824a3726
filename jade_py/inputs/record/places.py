"""Where the weather record is kept."""

import os
from pathlib import Path

from platformdirs import user_data_path

from jade_py.inputs.problems import Location
from jade_py.inputs.record.layout import spellings

STAND_IN = Path("stand-in")  # named in place of a folder, it asks for synthetic weather


def default_record_folder() -> Path:
    return user_data_path("plan", appauthor=False) / "record"


def named_record(named: Path | None) -> Path | None:
    """The first of `named` and PLAN_RECORD."""
    chosen = named or os.environ.get("PLAN_RECORD")
    return Path(chosen).expanduser() if chosen else None


def find_record(named: Path | None) -> Path | None:
    """The folder that is named, or else the default one. None where that is absent, or the stand-in is asked for."""
    if (folder := named_record(named)) is None:
        return default_record_folder() if default_record_folder().is_dir() else None
    if folder == STAND_IN:
        return None
    if not folder.is_dir():
        raise Location(folder).error("no such folder, but --record or PLAN_RECORD names it as the weather record")
    return folder


def find_file(folder: Path, name: str) -> Path | None:
    return next((folder / each for each in spellings(name) if (folder / each).is_file()), None)
