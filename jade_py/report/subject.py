"""A run as the report sees it: read once, with a label and a colour of its own."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from jade_py.components.hydro.checks import doubtful_lakes
from jade_py.inputs import Case
from jade_py.palette import colour_of_run
from jade_py.report.technologies import Technology, main_technology
from jade_py.results.by_year import ResultsByYear
from jade_py.results.folder import RunFolder
from jade_py.results.inputs import saved_inputs
from jade_py.results.orders import KeptPlant, PlannedOrder, capacity_per_unit, kept_plants, orders_of
from jade_py.results.penalties import with_one_on_penalties
from jade_py.results.planning_costs import CapexParts, capex_parts
from jade_py.results.rounding import Sizes, rounded
from jade_py.results.run import Run
from jade_py.results.summary import has_no_top
from jade_py.results.words import counted
from jade_py.weather import Weather

_MILLION = 1e6


@dataclass(frozen=True)
class Subject:
    """One run in a report, with the ways in which its figures are written."""

    run: Run
    label: str  # no two in a report are alike
    name: str  # the same, from the case's name and not its title, as saved data has it
    colour: str
    summary: dict[str, Any]
    simulation: dict[str, Any] | None
    alternatives: dict[str, Any] | None
    regret: dict[str, Any] | None
    ranges: dict[str, Any] | None
    case: Case
    weather: Weather
    money_scale: float  # the same for all runs in one currency
    _traces: dict[str, pd.DataFrame] = field(default_factory=dict, init=False, repr=False)

    # Money

    @property
    def currency(self) -> str:
        return str(self.summary["currency"])

    @property
    def money_unit(self) -> str:
        return f"million {self.currency}" if self.money_scale == _MILLION else self.currency

    @property
    def money_places(self) -> int:
        return 0 if abs(self.total_cost) >= 1000 * self.money_scale else 2

    def money(self, amount: float) -> str:
        """Write an amount without its unit."""
        return rounded(amount / self.money_scale, self.money_places, beside=self.total_cost / self.money_scale)

    def is_worth_showing(self, amount: float) -> bool:
        """Whether an amount of money would be written as more or less than zero."""
        return self.money(amount) != self.money(0.0)

    @property
    def total_cost(self) -> float:
        """The present cost that was minimised, which is that of new capital and operation."""
        return float(self.summary["capex"] + self.summary["opex"])

    @property
    def committed_capital(self) -> float:
        return float(sum(self.summary["unoptimised_capital"].values()))

    @cached_property
    def capex_parts(self) -> CapexParts:
        return capex_parts(self.case, self.weather, self.summary)

    @property
    def penalty_cost(self) -> float:
        """The part of the operating cost that nobody pays, or zero if it is too small to show or was not estimated."""
        estimate = self.summary.get("penalty_cost")
        return estimate["mean"] if estimate and self.is_worth_showing(estimate["mean"]) else 0.0

    @property
    def opex_name(self) -> str:
        return "Operation and later orders" if self.summary["later_orders"] else "Operation"

    # The plan

    @cached_property
    def orders(self) -> list[PlannedOrder]:
        """The orders, first and later, that are large enough to be written as more than zero."""
        every_order = orders_of(self.case, self.weather, self.summary)
        return [order for order in every_order if not self.sizes(order.candidate).is_nothing(order.size)]

    @cached_property
    def retirable(self) -> list[KeptPlant]:
        """What stays, after each decision, of the plants that may retire."""
        return [kept for kept in kept_plants(self.case, self.summary) if kept.plant.standing.may_retire]

    @property
    def futures(self) -> dict[str, float]:
        """The probability of each future, if there are several."""
        chances = self.summary.get("futures", {})
        return chances if len(chances) > 1 else {}

    @property
    def in_its_future(self) -> str:
        """A sentence that names the future of the simulation and of the results by year, if there are several."""
        return f'This is in the future "{self.by_year.future}".' if self.futures else ""

    def sizes(self, candidate: str) -> Sizes:
        """Return the way to write the candidate's sizes."""
        return Sizes.of(self.summary, candidate)

    def unit(self, candidate: str) -> str:
        """Return the unit of the candidate's size."""
        return self.case.settings.candidates[candidate].unit

    def technology(self, candidate: str) -> Technology:
        """Return the technology that the candidate goes under."""
        return main_technology(self.case, candidate)

    def capacity(self, candidate: str, size: float) -> float:
        """Return what a size of a candidate adds to the system, which is more if it goes to several stations."""
        return size * capacity_per_unit(self.case, candidate)

    # Time

    @property
    def stage(self) -> str:
        return self.case.settings.horizon.stage

    @property
    def has_several_years(self) -> bool:
        return len(self.case.system.weeks) > self.case.system.calendar.per_year

    @property
    def period(self) -> str:
        """The length of one pass over the horizon, as the end of a unit: "a year", "in 16 years" or "in 2 weeks"."""
        stages = len(self.case.system.weeks)
        years, odd_stages = divmod(stages, self.case.system.calendar.per_year)
        if odd_stages:
            return f"in {counted(stages, self.stage)}"
        return "a year" if years == 1 else f"in {years} years"

    @property
    def pass_noun(self) -> str:
        """What one pass over the horizon is called."""
        return "year" if self.period == "a year" else "pass"

    # The simulation

    def trace(self, name: str) -> pd.DataFrame:
        """Return one table of the simulation, which is read only once."""
        if name not in self._traces:
            self._traces[name] = self.run.trace(name)
        return self._traces[name]

    @cached_property
    def by_year(self) -> ResultsByYear:
        return ResultsByYear(self.case, self.weather, self.summary, self.simulation, self.trace)

    @cached_property
    def years_by_node(self) -> pd.DataFrame:
        """Every result by year, technology and node."""
        return self.by_year.frame()

    @cached_property
    def years_in_all(self) -> pd.DataFrame:
        """Every result by year and technology, for the whole system."""
        return self.by_year.frame(by_node=False)

    # Doubts

    @property
    def history_check(self) -> dict[str, Any] | None:
        return (self.simulation or {}).get("history_check")

    @property
    def cautions(self) -> list[str]:
        """The cautions of the training, and then those of the simulation. Only the first on penalties is kept."""
        return with_one_on_penalties([*self.summary.get("cautions", ()), *(self.simulation or {}).get("cautions", ())])

    @property
    def doubtful_lakes(self) -> dict[str, str]:
        return doubtful_lakes(self.case, self.weather)

    def flagged(self, lake: str) -> str:
        """Return the name to show above a lake's water values."""
        return f"{lake} (doubtful)" if lake in self.doubtful_lakes else lake


def read_subjects(runs: Sequence[Run]) -> list[Subject]:
    """Read the runs of one report, and give each a label and a colour that no other has."""
    summaries = [run.summary for run in runs]
    inputs = [saved_inputs(RunFolder(run.path)) for run in runs]
    folders = [run.path.resolve().name for run in runs]
    names = distinct_labels([each["name"] for each in summaries], folders)
    titles = [case.settings.title or _titled(each["name"]) for (case, _), each in zip(inputs, summaries, strict=True)]
    labels = distinct_labels(titles, folders)
    in_millions = {each["currency"] for each in summaries if abs(each["capex"] + each["opex"]) >= _MILLION}
    subjects = []
    for position, (run, summary, (case, weather)) in enumerate(zip(runs, summaries, inputs, strict=True)):
        _mark_ranges_with_no_top(case, weather, summary)
        subject = Subject(
            run=run,
            label=labels[position],
            name=names[position],
            colour=colour_of_run(position),
            summary=summary,
            simulation=run.simulation,
            alternatives=run.alternatives,
            regret=run.regret,
            ranges=run.ranges,
            case=case,
            weather=weather,
            money_scale=_MILLION if summary["currency"] in in_millions else 1.0,
        )
        subjects.append(subject)
    return subjects


def _mark_ranges_with_no_top(case: Case, weather: Weather, summary: dict[str, Any]) -> None:
    """Add the mark to the summary of an earlier release, which lacks it."""
    for name, facts in summary["candidates"].items():
        if (sizes := facts["plausible"]) and "has_no_top" not in sizes:
            candidate = case.settings.candidates[name]
            built = summary["investments"][name]
            sizes["has_no_top"] = has_no_top(candidate, weather, built, sizes["low"], sizes["high"])


def _titled(name: str) -> str:
    """Turn a file's name, such as wind-only, into words. Any other name is as the user would have it."""
    return re.sub("[-_]", " ", name).capitalize() if re.fullmatch("[a-z]+([-_][a-z]+)*", name) else name


def distinct_labels(names: list[str], folders: list[str]) -> list[str]:
    """Tell runs of one name apart by their folders or, failing that, all runs by number."""
    labels = [
        name if names.count(name) == 1 or name == folder else f"{name} ({folder})"
        for name, folder in zip(names, folders, strict=True)
    ]
    if len(set(labels)) == len(labels):
        return labels
    return [f"{name} ({number})" for number, name in enumerate(names, start=1)]


def stage_of(subjects: Sequence[Subject]) -> str:
    """Return what to call a stage in words that cover all these runs."""
    return " or ".join(dict.fromkeys(subject.stage for subject in subjects))
