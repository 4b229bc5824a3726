"""Progress on standard error: a live bar on a terminal, and a plain line now and then elsewhere."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from math import inf

from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from jade_py.cli.printing import clock, console
from jade_py.inputs.schema.keys import Settings, Training
from jade_py.results.rounding import Money, Sizes
from jade_py.results.verdict import percent
from jade_py.results.words import counted
from jade_py.sddp.bounds.assessment import Assessment
from jade_py.sddp.kernel.jit import on_compiling
from jade_py.sddp.loop import Observer
from jade_py.sddp.trainer import Trainer

_SECONDS_BETWEEN_LINES = 5
_CANDIDATES_SHOWN = 4
_NEARLY_DONE = 0.999  # a bar that is full stops its clock
_COMPILING = "compiling the solver, which later runs will not need to do"


class Status:
    """Shows what a command is doing: on a live bar if it is given one, and otherwise in lines."""

    def __init__(self, bar: Progress | None, started: float) -> None:
        self.started = started
        self._bar = bar
        self._task = bar.add_task("Starting", total=1) if bar else None
        self._last_printed = -inf

    def begin(self, text: str) -> None:
        """Start one of several jobs, with a line that stays on the screen."""
        screen = self._bar.console if self._bar else console(stderr=True)
        screen.print(text, soft_wrap=True)
        self.started = time.monotonic()

    def show(self, text: str, done: float | None = None, always: bool = False) -> None:
        """Show the latest news, and the share that is `done`. Without `always`, a line too soon is dropped."""
        if self._bar and self._task is not None:
            self._bar.update(self._task, description=text, completed=done and min(done, _NEARLY_DONE))
        elif always or time.monotonic() - self._last_printed >= _SECONDS_BETWEEN_LINES:
            console(stderr=True).print(f"[{clock(time.monotonic() - self.started)}] {text}", soft_wrap=True)
            self._last_printed = time.monotonic()


@contextmanager
def status(started: float) -> Iterator[Status]:
    """Open the display of a command that began at this time. It also says when the kernel is being compiled."""
    with _bar_on_a_terminal() as bar:
        shown = Status(bar, started)
        with on_compiling(lambda: shown.show(_COMPILING, always=True)):
            yield shown


@contextmanager
def _bar_on_a_terminal() -> Iterator[Progress | None]:
    screen = console(stderr=True)
    if not screen.is_terminal:
        yield None
        return
    columns = (SpinnerColumn(), TimeElapsedColumn(), BarColumn(12), TextColumn("{task.description}", markup=False))
    with Progress(*columns, console=screen, transient=True, refresh_per_second=4) as bar:
        yield bar


class TrainingProgress(Observer):
    """Shows each iteration's plan and bound, and then each step of the estimates."""

    def __init__(self, shown: Status, settings: Settings, training: Training) -> None:
        self._shown = shown
        self._settings = settings
        self._training = training

    def starting(self) -> None:
        self._shown.show("training", always=True)

    def started(self, trainer: Trainer) -> None:
        self._shown.show(f"from a mean year, {self._bound(trainer)}", self._share_of_the_time, always=True)

    def iterated(self, trainer: Trainer) -> None:
        text = ", ".join([f"iteration {trainer.iterations}", *self._first_orders(trainer), self._bound(trainer)])
        share_of_the_iterations = trainer.iterations / (self._training.iterations or inf)
        self._shown.show(text, max(share_of_the_iterations, self._share_of_the_time), always=trainer.iterations == 1)

    def assessing(self, trainer: Trainer, doing: str, so_far: Assessment) -> None:
        text = f"after {counted(trainer.iterations, 'iteration')}: {doing}"
        if so_far.gap and so_far.gap.share is not None:
            text += f"; the gap is at most {percent(so_far.gap.share)} so far"
        self._shown.show(text, self._share_of_the_time, always=True)

    def assessed(self, assessment: Assessment) -> None:
        if assessment.gap and assessment.gap.share is not None:
            self._shown.show(f"gap {percent(assessment.gap.share)}", always=True)

    def _bound(self, trainer: Trainer) -> str:
        money = Money(self._settings.currency, trainer.cuts.bound)
        return f"bound {money(trainer.cuts.bound)} {money.unit}"

    def _first_orders(self, trainer: Trainer) -> list[str]:
        """Write the sizes that the first few candidates have in the best plan so far."""
        candidates = self._settings.candidates
        sizes = trainer.policies[0].start[trainer.graph.capacities][: len(candidates)]
        shown = Sizes(sizes.max(initial=0.0))
        orders = [f"{name} {shown(size)} {candidates[name].unit}" for name, size in zip(candidates, sizes, strict=True)]
        return orders[:_CANDIDATES_SHOWN]

    @property
    def _share_of_the_time(self) -> float:
        return (time.monotonic() - self._shown.started) / (self._training.time_limit_seconds or inf)
