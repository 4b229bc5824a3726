"""Streams a simulation to tidy CSV files, so that memory does not grow with its length."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import IO, Any

from jade_py.model.readout import TABLES, Row
from jade_py.results.files import close_on_disk, csv_cells, drafted, json_bytes, number_cell
from jade_py.results.folder import SIMULATION, TRACES, RunFolder
from jade_py.results.held_files import all_removed_or_none, move

WHEN = ("year", "step", "week")


class TraceWriter:
    def __init__(self, files: dict[str, IO[bytes]], about_file: IO[bytes], record: str, is_monthly: bool) -> None:
        self._files, self._about_file, self._record = files, about_file, csv_cells((record,))
        self._is_monthly = is_monthly
        self._rows = dict.fromkeys(files, 0)
        for name, file in files.items():
            file.write(",".join([*WHEN, *["month"] * is_monthly, *TABLES[name].columns, "record\n"]).encode())

    def write(self, when: tuple[int, int, int], tables: Iterable[tuple[str, list[Row]]]) -> None:
        """A monthly run numbers its months under `week` too, which readers of any run rely on."""
        start, end = ",".join(map(str, [*when, *when[-1:] * self._is_monthly])), f"{self._record}\n"
        for name, rows in tables:
            lines = [
                ",".join([start, *([csv_cells(keys)] if keys else []), *map(number_cell, numbers), end])
                for keys, numbers in rows
            ]
            self._files[name].write("".join(lines).encode())
            self._rows[name] += len(lines)

    def finish(self, about: dict[str, Any]) -> None:
        """Writes `simulation.json`, with the counts by which a trace that has lost rows is known."""
        self._about_file.write(json_bytes(about | {"rows": self._rows}))


@contextmanager
def trace_writer(folder: RunFolder, record: str, is_monthly: bool = False) -> Iterator[TraceWriter]:
    """The files replace all of an earlier simulation's, or none, once the block has called `finish`."""
    (folder / SIMULATION).parent.mkdir(exist_ok=True)
    # simulation.json vouches that the traces are of one simulation, so it leaves first and arrives last.
    paths = [folder / name for name in (*TRACES.values(), SIMULATION)]
    with ExitStack() as stack:
        drafts, files = zip(*(stack.enter_context(drafted(path)) for path in paths), strict=True)
        yield TraceWriter(dict(zip(TRACES, files, strict=False)), files[-1], record, is_monthly)
        for file in files:
            close_on_disk(file)
        with all_removed_or_none(reversed(paths)):
            for draft, path in zip(drafts, paths, strict=True):
                move(draft, path)
