"""Streams a simulation to tidy CSV files, so that memory does not grow with its length."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import IO

from jade_py.model.readout import TABLES, Row
from jade_py.results.files import atomically, csv_cells, number_cell
from jade_py.results.folder import SIMULATION, TRACES, RunFolder

WHEN = ("year", "step", "week")


class TraceWriter:
    def __init__(self, files: dict[str, IO[bytes]], record: str) -> None:
        self._files, self._record = files, csv_cells((record,))
        for name, file in files.items():
            file.write(",".join([*WHEN, *TABLES[name].columns, "record\n"]).encode())

    def write(self, when: tuple[int, int, int], tables: Iterable[tuple[str, list[Row]]]) -> None:
        start, end = ",".join(map(str, when)), f"{self._record}\n"
        for name, rows in tables:
            lines = [
                ",".join([start, *([csv_cells(keys)] if keys else []), *map(number_cell, numbers), end])
                for keys, numbers in rows
            ]
            self._files[name].write("".join(lines).encode())


@contextmanager
def trace_writer(folder: RunFolder, record: str) -> Iterator[TraceWriter]:
    """The files take the place of an earlier simulation's only once all are complete."""
    with ExitStack() as stack:
        (folder / SIMULATION).parent.mkdir(exist_ok=True)
        files = {name: stack.enter_context(atomically(folder / path)) for name, path in TRACES.items()}
        yield TraceWriter(files, record)
        (folder / SIMULATION).unlink(missing_ok=True)  # it vouches that the files are all of one simulation
