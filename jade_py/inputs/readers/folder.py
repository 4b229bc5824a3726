"""Finding a case's data files."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from jade_py.inputs import limits
from jade_py.inputs.files.table import Table, read_table
from jade_py.inputs.files.text import is_unicode
from jade_py.inputs.names import nearest
from jade_py.inputs.problems import Location, Problems


class DataFolder:
    """Folders searched in turn. File names ignore case, and any file may be gzipped."""

    def __init__(self, folders: Sequence[Path], problems: Problems) -> None:
        self._first = folders[0]
        self._problems = problems
        self._paths: dict[str, Path] = {}
        self.used: list[Path] = []
        for folder in folders:
            try:
                for path in sorted(folder.iterdir()):
                    self._paths.setdefault(path.name.lower().removesuffix(".gz"), path)
            except OSError as error:
                raise Location(folder).error(f"cannot be read: {error.strerror}") from None

    def has(self, name: str) -> bool:
        return name.lower() in self._paths

    def first_of(self, *names: str) -> str | None:
        """Which of a file's names, newest first, is present. None means that the system has no such things."""
        present = [name for name in names if self.has(name)]
        for older in present[1:]:
            self._problems.warn(Location(self._paths[older.lower()]), f"ignored, since {present[0]} replaces it")
        for name in () if present else names:
            workbook = name.lower().removesuffix(".csv") + ".xlsx"
            for near in (nearest(name, self._paths, likeness=0.9), workbook):
                if near in self._paths:
                    self._problems.warn(Location(self._paths[near]), f"ignored; was it meant to be {name}?")
        return present[0] if present else None

    def path(self, name: str) -> Path:
        """The path of a file that must exist."""
        if not self.has(name):
            raise Location(self._first / name).error("no such file")
        self.used.append(self._paths[name.lower()])
        return self.used[-1]

    def table(self, name: str, *columns: str, aliases: Mapping[str, str] | None = None) -> Table:
        table = read_table(self.path(name), *columns, aliases=aliases)
        accented = next(((row, cell) for row in table.rows for cell in row.cells if not cell.isascii()), None)
        if accented and not is_unicode(table.path, limits.TABLE_BYTES):
            row, cell = accented
            self._problems.warn(row.where, f"{cell!r} was read as Windows-1252; if it is misspelt, save as UTF-8")
        return table
