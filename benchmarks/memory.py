"""What inflows with memory change, in Brazil and in New Zealand. Needs the machine to itself for an hour.

Finished runs in runs/benchmarks are used as they are, so delete them after changing the method.
"""

import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import yaml
from accuracy import RUNS, SEEDS, folder_of, summary_of
from brazil import convert
from harness import BASE_CASES, CONFIGS, machine, markdown, parser, publish

from jade_py import load_case, simulate
from jade_py.model.droughts import drought_spreads
from jade_py.model.graph import build_graph
from jade_py.results.reliability import YEARS_A_BLOCK, mean_by_blocks
from jade_py.results.verdict import percent
from jade_py.sddp.trainer import FAST, Trainer
from jade_py.sddp.workers.local import LocalWorkers
from jade_py.weather import prepare_weather

BRAZILS_HALVES = ((1931, 1971), (1972, 2013))
NEW_ZEALANDS_EARLY_YEARS = (1932, 1989)
SECONDS_WITH_MEMORY = {"onslow": 360, "peakers": 240, "wind-only": 240}
SEED = SEEDS[0]


def variant(case: Path, label: str, **inflows: object) -> Path:
    path, simulation = RUNS / f"{case.stem}-{label}.yaml", {"history_check": False}
    keys = {"extends": str(case.resolve()), "inflows": inflows, "simulation": simulation}
    path.write_text(yaml.safe_dump(keys), encoding="utf-8")
    return path


def droughts_and_time(case: Path, record: Path, iterations: int) -> Iterator[list[str]]:
    """The two trainers take turns, so that the machine's drift falls on both."""
    cases = [load_case(case, {"inflows.memory": remembers}) for remembers in (False, True)]
    weathers = [prepare_weather(each, record) for each in cases]
    for without, remembering in zip(*map(drought_spreads, cases, weathers), strict=True):
        spreads = without.recorded, without.sampled, remembering.sampled
        yield [case.stem, f"Spread over {without.span}", *(f"{spread:.1%}" for spread in spreads)]
    trainers = [Trainer(graph, FAST, SEED) for graph in map(build_graph, cases, weathers)]
    seconds = np.zeros((iterations, 2))
    with LocalWorkers(trainers[0].graph, 1) as first, LocalWorkers(trainers[1].graph, 1) as second:
        for iteration, side in np.ndindex(seconds.shape):
            started = time.monotonic()
            trainers[side].iterate((first, second)[side])
            seconds[iteration, side] = time.monotonic() - started
    yield [case.stem, "Time an iteration", "", "1", f"{seconds[1:, 1].sum() / seconds[1:, 0].sum():.2f}"]


def yearly(case: Path, seconds: int, record: Path, years: tuple[int, int]) -> np.ndarray:
    """By year: the cost in millions, with a year's share of the capital, and the GWh shed."""
    capital = summary_of(case, SEED, seconds, record)["capex"] * (1 - load_case(case).settings.horizon.discount)
    run = simulate(folder_of(case, SEED, seconds), years=years)
    costs, shed = run.trace("costs").groupby("year").total_cost.sum(), run.trace("shedding")
    shed_mwh = (shed.hours * shed.shed_mw).groupby(shed.year).sum().reindex(costs.index, fill_value=0)
    return np.column_stack([(costs + capital) / 1e6, shed_mwh.astype(float) / 1000])


def compared(name: str, without: np.ndarray, remembering: np.ndarray) -> Iterator[list[str]]:
    def shown(amounts: np.ndarray) -> str:
        estimate = mean_by_blocks(amounts, len(amounts) // YEARS_A_BLOCK)
        return "{mean:,.0f} ({low:,.0f} to {high:,.0f})".format_map(estimate)

    for label, old, new in zip(("Cost", "GWh shed"), without.T, remembering.T, strict=True):
        yield [name, label, shown(old), shown(new), shown(new - old)]


def held_out(cycle: Path, record: Path) -> Iterator[list[str]]:
    def on_the_other_half(remembers: bool) -> np.ndarray:
        fitted = [
            variant(cycle, f"{first}-{remembers}", first_year=first, last_year=last, memory=remembers)
            for first, last in BRAZILS_HALVES
        ]
        return np.concatenate(
            [yearly(each, 30, record, years) for each, years in zip(fitted[::-1], BRAZILS_HALVES, strict=True)]
        )

    yield from compared("Brazil", on_the_other_half(False), on_the_other_half(True))
    for name in BASE_CASES:
        case = CONFIGS / f"{name}.yaml"
        runs = (case, 600), (variant(case, "memory", memory=True), SECONDS_WITH_MEMORY[name])
        yield from compared(name, *(yearly(*run, record, NEW_ZEALANDS_EARLY_YEARS) for run in runs))


def plans(cycle: Path, record: Path) -> Iterator[list[str]]:
    runs = [(cycle, 300), (variant(cycle, "memory", memory=True), 300)]
    runs += [
        (variant(CONFIGS / f"{name}.yaml", "memory", memory=True), own) for name, own in SECONDS_WITH_MEMORY.items()
    ]
    for case, seconds in runs:
        summary = summary_of(case, SEED, seconds, record)
        cost = "{:,.0f} ({:,.0f} to {:,.0f})".format(*(amount / 1e6 for amount in summary["policy_cost"].values()))
        yield [case.stem, f"{summary['investments'].get('wind', 0):,.0f}", cost, percent(summary["gap"])]


def main() -> None:
    options = parser(__doc__)
    options.add_argument("brazil", type=Path, help="the source of brazil.py")
    arguments = options.parse_args()
    record, cycle = arguments.record, convert(arguments.brazil, RUNS / "brazil")[1]
    rows = [*droughts_and_time(cycle, record, 60), *droughts_and_time(CONFIGS / "peakers.yaml", record, 7)]
    tables = [
        markdown(["", "", "Record", "Without memory", "With"], rows),
        markdown(["", "Wind, MW", "Cost, millions", "Gap"], plans(cycle, record)),
        markdown(["A year, held out", "", "Without memory", "With", "Change"], held_out(cycle, record)),
    ]
    publish("memory", "\n".join([f"{machine()}\n", *tables]))


if __name__ == "__main__":
    main()
