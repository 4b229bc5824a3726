"""Where the energy comes from, and where it goes other than to demand."""

from collections.abc import Iterator, Sequence

import pandas as pd

from jade_py.inputs.system import MWH_PER_GWH
from jade_py.report import palette
from jade_py.report.chart import Axes, Chart, Placed, Series
from jade_py.report.figures.seasons import week_axis, week_numbers
from jade_py.report.subject import Subject

_LEAST_SHOWN_GWH = 1e-6
_PARTS = {
    "fixed": ("Fixed generation", palette.GREY),
    "hydro": ("Hydro", palette.BLUE),
    "wind": ("New wind", palette.GREEN),
    "solar": ("New solar", palette.OLIVE),
    "variable": ("Other new variable sources", palette.INDIGO),
    "thermal": ("Thermal and peaking plant", palette.ORANGE),
    "shed": ("Load shed", palette.VERMILION),
    "pump": ("Pumping", palette.SKY),
    "battery": ("Battery losses", palette.WINE),
    "losses": ("Line losses", palette.PURPLE),
    "surplus": ("Surplus", palette.SILVER),
}


def generation_mix(subjects: Sequence[Subject]) -> Chart:
    caption = (
        "Means over the simulated years. Pumping, losses and surplus count as negative, so the parts add up to demand."
        " Wind and solar are all that was available; what could not be used is in the surplus."
    )
    placed = (each for subject in subjects for each in _mix(subject, week_axis(subject, subjects)))
    return Chart.of("mix", "Generation mix", caption, placed)


def _mix(subject: Subject, weeks_title: str) -> Iterator[Placed]:
    label, generation, demand = subject.label, subject.trace("generation"), subject.trace("demand")
    parts_gwh = {kind: _weekly_gwh(subject, rows, "output_mw") for kind, rows in generation.groupby("kind")}
    parts_gwh["shed"] = _weekly_gwh(subject, subject.trace("shedding"), "shed_mw")
    parts_gwh["losses"] = -_weekly_gwh(subject, subject.trace("flows"), "loss_mw")
    parts_gwh["surplus"] = -_weekly_gwh(subject, demand, "surplus_mw")
    demand_gwh = _weekly_gwh(subject, demand, "demand_mw")

    in_all = Axes("", f"Energy (GWh {subject.period})", "Case", "stacked", view="Totals")
    by_week = Axes(
        label, weeks_title, f"Energy (GWh a {subject.stage})", view=f"{subject.stage.title()} by {subject.stage}"
    )
    weeks = week_numbers(subject, demand_gwh.index)
    for kind in sorted(parts_gwh, key=list(_PARTS).index):
        (name, colour), gwh = _PARTS[kind], parts_gwh[kind]
        if gwh.abs().sum() > _LEAST_SHOWN_GWH:
            yield in_all, Series(name, label, "bar", [gwh.sum()], [label], colour=colour)
            yield by_week, Series(name, label, "line", weeks, gwh, colour=colour)
    yield in_all, Series("Demand", label, "points", [demand_gwh.sum()], [label], colour=palette.BLACK)
    yield by_week, Series("Demand", label, "dashed", weeks, demand_gwh, colour=palette.BLACK)


def _weekly_gwh(subject: Subject, rows: pd.DataFrame, column_mw: str) -> pd.Series:
    """The mean over years, in which a week with no row counts as zero."""
    assert subject.simulation is not None
    mwh = (rows["hours"] * rows[column_mw]).astype(float).groupby(rows["step"]).sum()
    steps = range(1, len(subject.case.system.weeks) + 1)
    return mwh.reindex(steps, fill_value=0.0) / subject.simulation["years"] / MWH_PER_GWH
