"""The report's tables: a column a run, and a row a figure."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from jade_py.report.figures.durations import weekly_shed_percent
from jade_py.report.subject import Subject
from jade_py.results.history_check import MEASURES
from jade_py.results.reliability import FIGURES, Figure
from jade_py.results.verdict import has_large_unavoidable_cost, has_two_sides, percent

_LEAST_SHED_PERCENT = 1e-6  # less is the solver's rounding


class Cell(NamedTuple):
    value: float | None  # None where it could not be estimated
    unit: str
    places: int = 0
    between: tuple[float | None, float | None] | None = None
    note: str = ""  # says what `between` is, or qualifies the value

    @property
    def text(self) -> str:
        return self._shown(self.value)

    @property
    def detail(self) -> str:
        between = " to ".join(map(self._shown, self.between or ()))
        return ": ".join(filter(None, (self.note, between)))

    def _shown(self, value: float | None) -> str:
        return "unknown" if value is None else f"{value:z,.{self.places}f}"


class Heading(NamedTuple):
    rank: int  # keeps kinds of row together when a later run adds one
    text: str
    is_total: bool = False


Entries = Iterator[tuple[Heading, Cell]]


@dataclass(frozen=True)
class Table:
    key: str
    rows: dict[Heading, dict[str, Cell]]  # by run

    @classmethod
    def of(cls, key: str, subjects: Sequence[Subject], entries: Callable[[Subject], Entries]) -> "Table":
        rows: dict[Heading, dict[str, Cell]] = {}
        for subject in subjects:
            for heading, cell in entries(subject):
                rows.setdefault(heading, {})[subject.label] = cell
        return cls(key, dict(sorted(rows.items(), key=lambda row: row[0].rank)))

    def shared_unit(self, heading: Heading) -> str | None:
        """None where the runs differ, so that each cell must give its own."""
        units = {cell.unit for cell in self.rows[heading].values()}
        return units.pop() if len(units) == 1 else None

    def records(self) -> Iterator[dict[str, Any]]:
        for heading, cells in self.rows.items():
            for run, cell in cells.items():
                low, high = cell.between or (None, None)
                figures = {"value": cell.value, "low": low, "high": high, "unit": cell.unit, "note": cell.note}
                yield {"run": run, "figure": heading.text, **figures}


def money(subject: Subject, amount: float, estimate: dict[str, float] | None = None, note: str = "") -> Cell:
    """`estimate` lends the amount its margins."""
    scale = subject.money_scale
    places = 0 if abs(subject.total_cost) >= 1000 * scale else 2
    if estimate is None:
        return Cell(amount / scale, subject.money_unit, places, note=note)
    low, high = ((amount + estimate[side] - estimate["mean"]) / scale for side in ("low", "high"))
    return Cell(amount / scale, subject.money_unit, places, (low, high), "95%")


def decision_table(subjects: Sequence[Subject]) -> Table:
    any_committed = any(subject.summary["unoptimised_capital"] for subject in subjects)
    return Table.of("decision", subjects, lambda subject: _decision(subject, any_committed))


def _decision(subject: Subject, any_committed: bool) -> Entries:
    summary, cost = subject.summary, subject.summary["policy_cost"]
    for name, built in summary["investments"].items():
        plausible = summary["candidates"][name]["plausible"]
        between = plausible and (plausible["low"], plausible["high"])
        yield (
            Heading(0, f"Build {name}"),
            Cell(built, subject.unit(name), 0, between, "not ruled out" if plausible else ""),
        )
    for order in summary["later_orders"]:
        name, spread = order["candidate"], order["percentiles"]
        mean, between = (order["size"]["mean"], (spread["5"], spread["95"])) if spread else (None, None)
        cell = Cell(mean, subject.unit(name), 0, between, "nine futures in ten" if spread else "")
        yield Heading(1, f"Order {name} in {order['year']}, mean"), cell
    if not summary["candidates"]:
        for lake, value in (summary.get("first_water_values") or {}).items():
            note = "overstated; do not quote" if lake in summary["doubtful_water_values"] else "error bar"
            cell = Cell(value["mean"], f"{summary['currency']}/MWh", 1, (value["low"], value["high"]), note)
            yield Heading(1, f"Water value at the start: {lake}"), cell

    bound = "a risk-adjusted bound" if summary["risk_averse"] else "a lower bound"
    yield Heading(2, "New capital (CAPEX)"), money(subject, summary["capex"])
    yield Heading(2, f"{subject.opex_name} (OPEX)"), money(subject, summary["opex"], cost, bound)
    yield Heading(3, "Total", is_total=True), money(subject, subject.total_cost, cost, bound)
    for name, capital in summary["unoptimised_capital"].items():
        yield Heading(4, f"Committed capital: {name}"), money(subject, capital)
    if any_committed:
        whole = money(subject, subject.total_cost + subject.committed_capital, cost, bound)
        yield Heading(5, "Total with committed capital", is_total=True), whole
    gap = None if summary["gap"] is None else float(percent(summary["gap"]).removesuffix("%"))
    places = 2 if gap is not None and gap < 1 else 1
    basis = "what decisions can change" if has_large_unavoidable_cost(summary) else "the total"
    yield Heading(6, "Gap to the optimum, at most"), Cell(gap, f"% of {basis}", places)


def certainty_table(subjects: Sequence[Subject]) -> Table:
    return Table.of("certainty", subjects, _certainty)


def _certainty(subject: Subject) -> Entries:
    summary = subject.summary
    for text, key in (("Simulated cost of the plan", "policy_cost"), ("Sampled bound", "sampled_bound")):
        estimate = summary[key]
        yield (
            Heading(0, text),
            money(subject, estimate["mean"], estimate) if estimate else Cell(None, subject.money_unit),
        )
    if cautious := summary.get("cautious_cost"):
        text = "Cost at the cautious odds" if summary["gap"] is None else "Risk-adjusted cost"
        yield Heading(0, text), money(subject, cautious["mean"], cautious)
    note = "risk-adjusted" if summary["risk_averse"] else "certain"
    yield Heading(0, "Lower bound"), money(subject, summary["lower_bound"], note=note)
    for name, facts in summary["candidates"].items():
        sides = {f"Earnings of {name}": facts["earnings_per_unit"]}
        if has_two_sides(facts):
            sides[f"Loss from one {subject.unit(name)} less of {name}"] = facts["loss_per_unit"]
        for text, side in sides.items():
            yield from _times_its_cost(text, side, facts["cost_per_unit"])
    for order in summary["later_orders"]:
        text = f"Earnings of {order['candidate']} ordered in {order['year']}"
        yield from _times_its_cost(text, order.get("earnings_per_unit"), order.get("cost_per_unit"))
    yield Heading(2, "Training"), Cell(summary["iterations"], "iterations")
    yield Heading(2, "Training time"), Cell(summary["seconds"] / 60, "minutes", 1)


def _times_its_cost(text: str, estimate: dict[str, float] | None, cost: float | None) -> Entries:
    if estimate and cost:
        mean, low, high = (estimate[part] / cost for part in ("mean", "low", "high"))
        yield Heading(1, text), Cell(mean, "times its cost", 2, (low, high), "95%")


def operation_table(subjects: Sequence[Subject]) -> Table:
    return Table.of("operation", subjects, _operation)


def _operation(subject: Subject) -> Entries:
    about, period = subject.simulation, subject.period
    assert about is not None
    means = about["means"]
    inflows = f"{about['first_year']} to {about['last_year']}" if about["kind"] == "historical" else about["kind"]
    yield Heading(0, "Inflows simulated"), Cell(about["years"], "years", note=inflows)
    costs = {"Operating cost": "cost", "Of which shedding": "shedding_cost"}
    if subject.case.settings.horizon.terminal_values:
        costs["Of which water lacking at the end"] = "terminal_cost"
    if subject.summary["later_orders"]:
        costs["Of which later orders"] = "capital_cost"
    for text, key in costs.items():
        yield Heading(0, text), _expected(about, key, subject.money_scale, f"{subject.money_unit} {period}", 2)
    sheds = weekly_shed_percent(subject) > _LEAST_SHED_PERCENT
    yield Heading(2, f"{subject.stage.title()}s with shedding"), Cell(100 * float(sheds.mean()), "%", 1)
    for rank, key in ((1, "shed_mwh"), (1, "shortage_hours"), (3, "surplus_mwh"), (3, "curtailed_mwh"), (3, "co2_t")):
        if key in means:  # the first release had fewer
            text, scale, unit, places = FIGURES[key]
            yield Heading(rank, text), _expected(about, key, scale, f"{unit} {period}", places)


def _expected(about: dict[str, Any], key: str, scale: float, unit: str, places: int) -> Cell:
    estimate = about.get("expected", {}).get(key) or {"low": None, "high": None}
    return _ranged(about["means"][key], estimate, scale, unit, places)


def _ranged(value: float, ends: dict[str, Any], scale: float, unit: str, places: int) -> Cell:
    low, high = (None if ends[side] is None else ends[side] / scale for side in ("low", "high"))
    is_known = (low, high) != (None, None)
    return Cell(value / scale, unit, places, (low, high) if is_known else None, "95%" * is_known)


def bad_year_table(subjects: Sequence[Subject]) -> Table:
    return Table.of("bad-year", subjects, _bad_year)


def _bad_year(subject: Subject) -> Entries:
    figures = FIGURES | {"cost": Figure("Operating cost", subject.money_scale, subject.money_unit, 2)}
    for key, level in ((subject.simulation or {}).get("one_in_twenty") or {}).items():
        text, scale, unit, places = figures[key]
        yield Heading(0, text), _ranged(level["value"], level, scale, unit, places)


def history_table(subjects: Sequence[Subject]) -> Table:
    return Table.of("history", subjects, _history)


def _history(subject: Subject) -> Entries:
    check, period = subject.history_check, subject.period
    assert check is not None
    units = {"cost": (subject.money_scale, subject.money_unit, 2), "shed_mwh": (1000, "GWh", 1)}
    for name, (scale, unit, places) in units.items():
        label, measure, unit = MEASURES[name].capitalize(), check[name], f"{unit} {period}"
        mean, low, high = (measure["sampled"][part] / scale for part in ("mean", "low", "high"))
        recorded = Cell(measure["recorded"] / scale, unit, places, note=f"{check['recorded_years']} years")
        yield Heading(0, f"{label}, recorded"), recorded
        yield Heading(0, f"{label}, sampled"), Cell(mean, unit, places, (low, high), "95%")
        yield Heading(0, f"{label}, chance of such a difference"), Cell(100 * measure["p_value"], "%", 2)
