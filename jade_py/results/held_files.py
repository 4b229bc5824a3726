"""Files that another program holds open. On Windows a spreadsheet stops them from being replaced, moved or deleted."""

import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count, takewhile
from pathlib import Path

from jade_py.inputs.problems import InputError, Location

SET_ASIDE = ".replaced"
_PAUSES_SECONDS = (0.05, 0.2)  # a virus scanner soon lets go


def move(source: Path, target: Path) -> None:
    for pause in _PAUSES_SECONDS:
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(pause)
    source.replace(target)


def held_open(path: Path) -> InputError:
    return Location(path).error("cannot be replaced; if it is open in another program, close it and try again")


def spares_of(path: Path) -> list[Path]:
    """What was written while the file's own name was held: `bounds.new.csv`, then `bounds.new2.csv` and so on."""
    return list(takewhile(Path.is_file, (_spare(path, number) for number in count(1))))


def _spare(path: Path, number: int) -> Path:
    return path.with_name(f"{path.stem}.new{number if number > 1 else ''}{path.suffix}")


def newest(path: Path) -> Path:
    """Of a file and its spares, the last to be written."""
    spares = spares_of(path)
    return max([*reversed(spares), *[path] * path.is_file()], key=lambda each: each.stat().st_mtime_ns, default=path)


def replace_or_keep_beside(draft: Path, path: Path) -> None:
    try:
        move(draft, path)
    except PermissionError:
        if not path.is_file():
            raise
        # The spare may have been opened too.
        spares = spares_of(path)
        for spare in (*spares[-1:], _spare(path, len(spares) + 1)):
            with suppress(PermissionError):
                move(draft, spare)
                return
        raise held_open(path) from None
    for spare in spares_of(path):
        with suppress(PermissionError):
            spare.unlink()


@contextmanager
def all_removed_or_none(paths: Iterable[Path]) -> Iterator[None]:
    """Moves the files aside in turn. They are deleted if the block ends well, and put back if not."""
    moved = {}
    try:
        for path in filter(Path.is_file, paths):
            aside = path.with_name(path.name + SET_ASIDE)
            try:
                move(path, aside)
            except PermissionError:
                raise held_open(path) from None
            moved[path] = aside
        yield
    except BaseException:
        for path, aside in reversed(moved.items()):
            aside.replace(path)
        raise
    for aside in moved.values():
        with suppress(PermissionError):
            aside.unlink()
