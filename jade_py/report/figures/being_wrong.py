"""What it costs to build less or more than the plan."""

from collections.abc import Iterator, Sequence

from jade_py.report.chart import Axes, Chart, Placed, Series
from jade_py.report.subject import Subject
from jade_py.results.alternatives import of_kind

_PARTS = ("mean", "low", "high")


def cost_of_being_wrong(subjects: Sequence[Subject]) -> Chart:
    caption = (
        "One candidate changes, and the others stay as planned. Each size is operated as well as it can be, on the same"
        " inflows. Whiskers are 95% intervals."
    )
    placed = (each for subject in subjects for each in _curves(subject))
    return Chart.of("wrong", "Building too little or too much", caption, placed)


def _curves(subject: Subject) -> Iterator[Placed]:
    entries = of_kind(subject.alternatives, "size") if subject.alternatives else []
    for name in dict.fromkeys(entry["candidate"] for entry in entries):
        extras = {entry["share"]: entry["extra_cost"] for entry in entries if entry["candidate"] == name}
        extras = dict(sorted((extras | {0.0: dict.fromkeys(_PARTS, 0.0)}).items()))
        mean, low, high = ([each[part] / subject.money_scale for each in extras.values()] for part in _PARTS)
        axes = Axes(name, "Change from the plan (%)", f"Extra present cost ({subject.money_unit})")
        yield axes, Series("", subject.label, "line", [100 * share for share in extras], mean, low, high)
