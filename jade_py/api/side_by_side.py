"""Runs several queues of jobs at once, each job in a process of its own."""

import multiprocessing
import signal
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from multiprocessing.connection import wait
from typing import Any

from jade_py.sddp.errors import SolverError

Job = Callable[[], object]


def run_side_by_side(queues: Sequence[Iterator[Job]]) -> None:
    """A queue is asked for a job only when its last has ended. If one fails, the others are interrupted."""
    context = multiprocessing.get_context("spawn")
    running: dict[Any, tuple[Any, Iterator[Job]]] = {}

    def start_the_next(queue: Iterator[Job]) -> None:
        if job := next(queue, None):
            ours, theirs = context.Pipe(duplex=False)
            process = context.Process(target=_run, args=(job, theirs))
            process.start()
            running[ours] = process, queue
            theirs.close()

    try:
        for queue in queues:
            start_the_next(queue)
        while running:
            pipe = wait(list(running))[0]
            process, queue = running[pipe]
            _raise_any_failure(pipe)
            process.join()
            del running[pipe]
            start_the_next(queue)
    finally:
        for process, _ in running.values():
            process.terminate()
        for pipe, (process, _) in running.items():
            pipe.close()
            process.join()


def _raise_any_failure(pipe: Any) -> None:
    with pipe:
        try:
            failure = pipe.recv()
        except EOFError:
            failure = SolverError("A process ended unexpectedly. It may have run out of memory.")
    if failure:
        raise failure


def _run(job: Job, pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent passes Ctrl-C on, so that it arrives only once
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt, BrokenPipeError):
        try:
            job()
        except Exception as error:
            pipe.send(error)
        else:
            pipe.send(None)
