"""Shares work among the workers of a dask.distributed cluster. This is the only module that imports dask.

Each of the engine's workers is a `_Seat` here, and runs as an actor on some dask worker. A seat keeps the calls that
brought its actor to its present state. So if that dask worker is lost, the calls are replayed to a new actor elsewhere.
"""

import errno
import pickle
import time
from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass, field
from types import TracebackType
from typing import Any

import cloudpickle
from distributed import Client, Lock
from threadpoolctl import threadpool_limits

from jade_py.sddp.clock import Deadline
from jade_py.sddp.errors import SolverError
from jade_py.sddp.problem.graph import PolicyGraph
from jade_py.sddp.workers.protocol import Result
from jade_py.sddp.workers.worker import Solver, Worker

_SECONDS_FOR_A_WORKER_TO_JOIN = 60
_SECONDS_BETWEEN_CHECKS = 1.0  # that a dask worker is still there
_MOST_TRIES = 4  # a share that kills every worker it meets, as by filling its memory, must not take the whole cluster


class _Actor:
    """Holds a `Worker` on a dask worker, so that its stage models stay there and a call skips the task queue."""

    def __init__(self) -> None:
        threadpool_limits(1)
        self._messages_received = 0

    def run(self, number: int, message: bytes) -> bytes | None:
        """Run a message's calls, and return the last result or the error, pickled. The first message has the graph.

        Return None if earlier messages were missed, as they are when dask restarts a worker at the same address.
        """
        if number != self._messages_received:
            return None
        self._messages_received += 1
        try:
            calls = map(pickle.loads, pickle.loads(message))
            if number == 0:
                graph, solver = next(calls)
                self._worker = Worker(graph, solver)
            results = [function(self._worker, *arguments) for function, arguments in calls]
        except Exception as error:
            return cloudpickle.dumps(error)
        return pickle.dumps(results[-1])


@dataclass
class _Seat:
    """One of the engine's workers. It outlives any dask worker that it is placed on."""

    address: str | None = None  # of that dask worker
    actor: Any = None
    messages_sent: int = 0  # to this actor
    history: list[bytes] = field(default_factory=list)  # the pickled calls that would bring a new actor up to date
    history_sent: int = 0  # how many of those this actor has had

    def move_to(self, address: str | None) -> None:
        """Give up the present actor. The next one will be sent the graph and the whole history."""
        self.address = address
        self.actor = None
        self.messages_sent = 0
        self.history_sent = 0


class ClusterWorkers:
    """One worker for each of the cluster's, or `count` of them. Entering raises `OSError` if there is no cluster."""

    def __init__(self, graph: PolicyGraph, address: str, count: int | None, solver: Solver = "auto") -> None:
        self._pickled_graph = cloudpickle.dumps((graph, solver))
        self._address = address
        self.count = count or 0

    def __enter__(self) -> "ClusterWorkers":
        try:
            self._client = Client(self._address, direct_to_workers=True)
        except (OSError, ValueError) as error:
            raise OSError(errno.ECONNREFUSED, f"no dask scheduler answers there ({error})", self._address) from None
        needed = self.count or 1
        try:
            joined = self._wait_for(needed)
            if len(joined) < needed:
                cause = f"the scheduler has {len(joined)} of the {needed} workers needed; start `dask worker`"
                raise OSError(errno.ETIMEDOUT, cause, self._address)
        except BaseException:
            self._client.close()
            raise
        self.count = self.count or len(joined)
        self._seats = [_Seat() for _ in range(self.count)]
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        self._seats.clear()
        self._client.close()

    def tell(self, function: Callable[..., None], *arguments: Any) -> None:
        """Have every worker run this before its next task."""
        call = pickle.dumps((function, arguments))
        for seat in self._seats:
            seat.history.append(call)

    def ask(self, function: Callable[..., Result], shares: Sequence[tuple[Any, ...]]) -> list[Result]:
        """Run the k-th share of arguments on the k-th worker, and return the results in that order."""
        seats = self._seats[: len(shares)]
        calls = [pickle.dumps((function, arguments)) for arguments in shares]
        replies = self._replies(seats, calls)
        for reply in replies:
            if isinstance(reply, Exception):
                raise reply
        if function is Worker.begin:  # which makes a worker forget all that came before
            for seat, call in zip(seats, calls, strict=True):
                seat.history = [call]
                seat.history_sent = 1
        return replies

    def team(self, places: range) -> "ClusterWorkers":
        """Return the workers at these places, which share this one's connection."""
        team = copy(self)
        team.count = len(places)
        team._seats = [self._seats[place] for place in places]
        return team

    def _replies(self, seats: list[_Seat], calls: list[bytes]) -> list[Any]:
        """Return each seat's reply to its call. A seat whose dask worker is lost moves to another, and tries again."""
        replies: dict[int, Any] = {}
        for _ in range(_MOST_TRIES):
            waiting = [share for share in range(len(calls)) if share not in replies]
            self._place([seats[share] for share in waiting if seats[share].actor is None])
            futures = {share: self._send(seats[share], calls[share]) for share in waiting}
            for share, future in futures.items():
                reply = self._receive(seats[share], future)
                if reply is None:
                    seats[share].move_to(None)
                else:
                    replies[share] = pickle.loads(reply)
            if len(replies) == len(calls):
                return [replies[share] for share in range(len(calls))]
        raise SolverError(f"{_MOST_TRIES} workers in turn were lost on one task. They may have too little memory.")

    def _place(self, seats: list[_Seat]) -> None:
        """Give each seat a new actor. The lock keeps two runs from both choosing the same idle dask worker."""
        if not seats:
            return
        if not self._wait_for(1):
            raise SolverError(f"The cluster at {self._address} has lost its scheduler, or every worker.")
        with Lock("plan-desks"):
            self._start_actors(seats)

    def _start_actors(self, seats: list[_Seat]) -> None:
        """Start each seat's actor on the dask worker that has the fewest, counting those of other runs."""
        actor_counts = {address: len(keys) for address, keys in sorted(self._client.has_what().items())}
        if not actor_counts:
            return
        futures = []
        for seat in seats:
            address = min(actor_counts, key=actor_counts.__getitem__)
            actor_counts[address] += 1
            seat.move_to(address)
            futures.append(self._client.submit(_Actor, actor=True, pure=False, workers=[address]))
        for seat, future in zip(seats, futures, strict=True):
            try:
                seat.actor = self._result_of(seat, future)
            except Exception as error:
                raise SolverError(f"A worker could not start ({error}). It needs this version of plan.") from None

    def _send(self, seat: _Seat, call: bytes) -> Any:
        """Send a call, after all that the seat's actor lacks. Return a future, or None if the actor has gone."""
        if seat.actor is None:
            return None
        number = seat.messages_sent
        graph = [self._pickled_graph] if number == 0 else []
        message = pickle.dumps([*graph, *seat.history[seat.history_sent :], call])
        seat.history_sent = len(seat.history)
        seat.messages_sent += 1
        try:
            return seat.actor.run(number, message)
        except RuntimeError:  # dask already knows that the worker has gone
            return None

    def _receive(self, seat: _Seat, future: Any) -> bytes | None:
        """Return the pickled reply that a future stands for, or None if its worker has been lost."""
        if future is None:
            return None
        try:
            return self._result_of(seat, future)
        except OSError:
            return None

    def _result_of(self, seat: _Seat, future: Any) -> Any:
        """Wait for a result, and return None if the seat's dask worker leaves first.

        A machine that loses power closes no connection. So the scheduler is asked now and then whether it is there.
        """
        while True:
            try:
                return future.result(timeout=_SECONDS_BETWEEN_CHECKS)
            except TimeoutError:
                if future.done():
                    return future.result()
                if seat.address not in self._live_addresses():
                    return None

    def _wait_for(self, count: int) -> list[str]:
        """Return the addresses of the dask workers, once there are so many or the wait has been too long."""
        deadline = Deadline.after(_SECONDS_FOR_A_WORKER_TO_JOIN)
        while len(joined := self._live_addresses()) < count and not deadline.has_passed:
            if self._client.status == "closed":  # a team may still be at work when Ctrl-C closes it
                break
            time.sleep(_SECONDS_BETWEEN_CHECKS / 4)
        return joined

    def _live_addresses(self) -> list[str]:
        """Return the addresses of the dask workers. There are none if the scheduler has gone."""
        try:
            return sorted(self._client.nthreads()) if self._client.status == "running" else []
        except OSError:
            return []
