"""Shares work among processes on this machine. Each keeps its own stage models, so only states and cuts travel."""

import multiprocessing
import pickle
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from types import ModuleType, TracebackType
from typing import Any, NamedTuple

import cloudpickle
from threadpoolctl import threadpool_limits

from jade_py.sddp.errors import SolverError
from jade_py.sddp.problem.graph import PolicyGraph
from jade_py.sddp.workers.protocol import Result
from jade_py.sddp.workers.worker import Solver, Worker


class _Call(NamedTuple):
    """A function for a worker to run, with the arguments that follow the `Worker` itself."""

    function: Callable[..., Any]
    arguments: tuple[Any, ...]


class LocalWorkers:
    """Some workers, as a context manager. This process is the first of them, since it would otherwise only wait."""

    def __init__(self, graph: PolicyGraph, count: int, solver: Solver = "auto") -> None:
        self.count = count
        self._worker = Worker(graph, solver)
        self._own_calls: list[_Call] = []  # they too wait for the next task, or the others would start after them
        self._processes: list[Any] = []
        self._pipes: list[Any] = []
        # By process, what is to go with its next task. Even the graph waits for the first task, so that the processes
        # start while this one is busy.
        first_calls = [_Call(_new_worker, (_pickled(graph), solver))] if count > 1 else []
        self._unsent = [list(first_calls) for _ in range(count - 1)]

    def __enter__(self) -> "LocalWorkers":
        self._thread_limit = threadpool_limits(1)  # the workers already fill the cores
        try:
            for _ in range(self.count - 1):
                self._start_a_process()
        except BaseException:
            self.__exit__(None, None, None)
            raise
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        for process, pipe in zip(self._processes, self._pipes, strict=True):
            process.kill()  # a worker holds nothing that needs saving
            process.join()
            process.close()
            pipe.close()
        self._thread_limit.restore_original_limits()

    def tell(self, function: Callable[..., None], *arguments: Any) -> None:
        """Have every worker run this before its next task."""
        for calls in (self._own_calls, *self._unsent):
            calls.append(_Call(function, arguments))

    def ask(self, function: Callable[..., Result], shares: Sequence[tuple[Any, ...]]) -> list[Result]:
        """Run the k-th share of arguments on the k-th worker, and return the results in that order."""
        pipes = self._pipes[: len(shares) - 1]
        for pipe, calls, arguments in zip(pipes, self._unsent, shares[1:], strict=False):
            with _reporting_a_lost_worker():
                pipe.send([*calls, _Call(function, arguments)])
            calls.clear()

        replies: list[Any] = []
        own_calls, self._own_calls = self._own_calls, []
        try:
            for call in own_calls:
                call.function(self._worker, *call.arguments)
            replies.append(function(self._worker, *shares[0]))
        except SolverError as error:  # the caller may go on, so the others' replies must still be read
            replies.append(error)
        with _reporting_a_lost_worker():
            replies += [pipe.recv() for pipe in pipes]
        for reply in replies:
            if isinstance(reply, Exception):
                raise reply
        return replies

    def _start_a_process(self) -> None:
        context = multiprocessing.get_context("spawn")
        our_end, their_end = context.Pipe()
        process = context.Process(target=_serve, args=(their_end,), daemon=True)
        with _script_hidden():
            process.start()
        their_end.close()
        self._processes.append(process)
        self._pipes.append(our_end)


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
