"""What to build and what it costs."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from jade_py.report import palette
from jade_py.report.chart import Axes, Chart, Placed, Series
from jade_py.report.subject import Subject


def overview(subjects: Sequence[Subject]) -> Chart:
    caption = (
        "Whiskers show the capacities that the bounds cannot rule out, and the 95% interval of the total cost."
        " Committed capital comes with a case, whatever else is built, so it changes no capacity."
    )
    placed = [each for part in (_capacities, _costs) for subject in subjects for each in part(subject)]
    return Chart.of("overview", "What to build, and what it costs", caption, placed)


def _capacities(subject: Subject) -> Iterator[Placed]:
    built_mw = subject.summary["investments"]
    if not built_mw:
        return
    series = Series("", subject.label, "bar", list(built_mw.values()), list(built_mw))
    ranges = [subject.summary["candidates"][name]["plausible_mw"] for name in built_mw]
    if all(ranges):
        series = replace(series, low=[each["low"] for each in ranges], high=[each["high"] for each in ranges])
    yield Axes("New capacity", "Capacity (MW)", "Candidate", "grouped"), series


def _costs(subject: Subject) -> Iterator[Placed]:
    summary, scale, label = subject.summary, subject.money_scale, subject.label
    axes = Axes("Present cost", f"Present cost ({subject.money_unit})", "Case", "stacked")
    estimate, committed = summary["policy_cost"], subject.committed_capital
    parts = [
        ("Committed capital", committed, palette.SILVER),
        ("New capital", summary["capex"], palette.GREY),
        ("Operation", summary["opex"], palette.ORANGE)
        if estimate
        else ("Bound on operation, not an estimate", summary["opex"], palette.SKY),
    ]
    for name, cost, colour in parts:
        if cost:
            yield axes, Series(name, label, "bar", [cost / scale], [label], colour=colour)
    if estimate:
        mean, low, high = ([(estimate[part] + committed) / scale] for part in ("mean", "low", "high"))
        yield axes, Series("Total", label, "points", mean, [label], low, high, palette.BLACK)
