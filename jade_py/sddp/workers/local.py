"""Shares work among processes on this machine. Each keeps its own stage models, so only states and cuts travel."""

import multiprocessing
import pickle
import signal
import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from types import ModuleType, TracebackType
from typing import Any, NamedTuple

import cloudpickle
from threadpoolctl import threadpool_limits

from jade_py.sddp.errors import SolverError
from jade_py.sddp.problem.graph import PolicyGraph
from jade_py.sddp.workers.protocol import Result, Workers
from jade_py.sddp.workers.worker import Solver, Worker


class _Call(NamedTuple):
    """A function for a worker to run, with the arguments that follow the `Worker` itself."""

    function: Callable[..., Any]
    arguments: tuple[Any, ...]


class _Seat(ABC):
    """One worker. All that it is told waits for its next task, so that the workers start on that together."""

    def __init__(self) -> None:
        self.waiting: list[_Call] = []

    @abstractmethod
    def start(self) -> None:
        """Set it to work on the calls that are waiting."""

    @abstractmethod
    def reply(self) -> Any:
        """Return the result of the last of those, or the error that stopped them."""


class _ThisProcess(_Seat):
    def __init__(self, graph: PolicyGraph, solver: Solver) -> None:
        super().__init__()
        self._worker = Worker(graph, solver)

    def start(self) -> None:
        """Leave the work until the reply is wanted, by when the others have been given theirs."""

    def reply(self) -> Any:
        calls, self.waiting = self.waiting, []
        try:
            return [call.function(self._worker, *call.arguments) for call in calls][-1]
        except SolverError as error:  # the caller may go on, so the others' replies must still be read
            return error


class _OtherProcess(_Seat):
    def __init__(self, pickled_graph: bytes, solver: Solver) -> None:
        super().__init__()
        # Even the graph waits for the first task, so that the process starts while this one is busy.
        self.waiting.append(_Call(_new_worker, (pickled_graph, solver)))
        context = multiprocessing.get_context("spawn")
        self._pipe, their_end = context.Pipe()
        self._process = context.Process(target=_serve, args=(their_end,), daemon=True)
        with _script_hidden():
            self._process.start()
        their_end.close()

    def start(self) -> None:
        with _reporting_a_lost_worker():
            self._pipe.send(self.waiting)
        self.waiting = []

    def reply(self) -> Any:
        with _reporting_a_lost_worker():
            return self._pipe.recv()

    def close(self) -> None:
        self._process.kill()  # a worker holds nothing that needs saving
        self._process.join()
        self._process.close()
        self._pipe.close()


class _Team:
    """Some of this machine's workers."""

    def __init__(self, seats: list[_Seat]) -> None:
        self.count = len(seats)
        self._seats = seats

    def tell(self, function: Callable[..., None], *arguments: Any) -> None:
        """Have every worker run this before its next task."""
        for seat in self._seats:
            seat.waiting.append(_Call(function, arguments))

    def ask(self, function: Callable[..., Result], shares: Sequence[tuple[Any, ...]]) -> list[Result]:
        """Run the k-th share of arguments on the k-th worker, and return the results in that order."""
        seats = self._seats[: len(shares)]
        for seat, arguments in zip(seats, shares, strict=True):
            seat.waiting.append(_Call(function, arguments))
            seat.start()
        replies = [seat.reply() for seat in seats]
        for reply in replies:
            if isinstance(reply, Exception):
                raise reply
        return replies

    def team(self, places: range) -> Workers:
        """Return the workers at these places."""
        return _Team([self._seats[place] for place in places])


class LocalWorkers(_Team):
    """Some workers, as a context manager. This process is the first of them, since it would otherwise only wait."""

    def __init__(self, graph: PolicyGraph, count: int, solver: Solver = "auto") -> None:
        super().__init__([_ThisProcess(graph, solver)])
        self.count = count
        self._solver = solver
        self._pickled_graph = _pickled(graph) if count > 1 else b""

    def __enter__(self) -> "LocalWorkers":
        with ExitStack() as stack:
            stack.enter_context(threadpool_limits(1))  # the workers already fill the cores
            for _ in range(self.count - 1):
                self._seats.append(stack.enter_context(closing(_OtherProcess(self._pickled_graph, self._solver))))
            self._opened = stack.pop_all()
        self._pickled_graph = b""  # so that its memory is freed once it has been sent
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        self._opened.close()


def _pickled(graph: PolicyGraph) -> bytes:
    """Pickle a graph together with the code of its risk measure, if a script or a notebook defined that."""
    try:
        return cloudpickle.dumps(graph)
    except (pickle.PicklingError, TypeError) as error:
        raise ValueError(f"{type(graph.risk).__name__} cannot be sent to other workers: {error}") from error


def _new_worker(pickled_graph: bytes, solver: Solver) -> Worker:
    return Worker(pickle.loads(pickled_graph), solver)


@contextmanager
def _script_hidden() -> Iterator[None]:
    """Hide the user's script from a new process, which would otherwise run it again, or fail for want of its file."""
    script = sys.modules["__main__"]
    sys.modules["__main__"] = ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = script


@contextmanager
def _reporting_a_lost_worker() -> Iterator[None]:
    """Explain a pipe that has closed."""
    try:
        yield
    except (EOFError, OSError) as error:
        raise SolverError("A worker process ended unexpectedly. It may have run out of memory.") from error


def _serve(pipe: Any) -> None:
    """Run each list of calls that arrives, and reply with the last one's result, until the parent process has gone."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means
    worker = None
    with threadpool_limits(1), suppress(EOFError, OSError):
        while True:
            calls = pipe.recv()
            try:
                if worker is None:
                    first = calls.pop(0)
                    worker = first.function(*first.arguments)
                results = [call.function(worker, *call.arguments) for call in calls]
            except Exception as error:
                pipe.send_bytes(cloudpickle.dumps(error))  # its class too may be one of the script's
            else:
                pipe.send(results[-1])
