"""Runs a trained policy through recorded or sampled inflows."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from math import prod
from pathlib import Path
from typing import Any

from jade_py.api.preparation import PathName
from jade_py.api.training import with_program_saved
from jade_py.inputs import Case, load_case
from jade_py.inputs.problems import Location
from jade_py.model.graph import initial_state, join_weeks
from jade_py.model.readout import TABLES, Row, WeekReadout
from jade_py.model.years import InflowYear, historical_years, sampled_years
from jade_py.results.checkpoint import read_checkpoint
from jade_py.results.files import write_json
from jade_py.results.folder import SIMULATION, RunFolder
from jade_py.results.inputs import saved_inputs
from jade_py.results.run import Run
from jade_py.results.summary import record_label
from jade_py.results.traces import trace_writer
from jade_py.sddp.bench import Bench
from jade_py.sddp.errors import SolverError
from jade_py.weather import Weather

Week = tuple[tuple[int, int, int], list[tuple[str, list[Row]]]]  # when it is, and its rows in each table


def simulate(
    run: Run | PathName | None = None,
    *,
    years: tuple[int, int] | None = None,
    samples: int | None = None,
    seed: int | None = None,
) -> Run:
    """Does what `plan simulate` does. `run` is a run folder, or the case that was trained; by default, the latest.

    `years` are the first and last recorded years to run in sequence; `samples` is a number of sampled years.
    """
    return simulate_folder(find_run(run), years, samples, seed)


def find_run(run: Run | PathName | None) -> RunFolder:
    if run is None:
        return RunFolder.latest()
    path = run.path if isinstance(run, Run) else Path(run)
    if not path.is_file():
        return RunFolder(path)
    if RunFolder(path.parent).holds_a_run:
        return RunFolder(path.parent)
    folder = RunFolder.of_case(load_case(path).settings.name)
    if not folder.holds_a_run:
        raise Location(path).error(f"has no run in {folder.path}; train it with `plan train`, or name its run folder")
    return folder


def simulate_folder(
    folder: RunFolder,
    years: tuple[int, int] | None,
    samples: int | None,
    seed: int | None,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> Run:
    """`progress` hears how many weeks are done, of how many."""
    if (years and samples is not None) or (years and years[0] > years[1]) or (samples is not None and samples < 1):
        raise ValueError("give either a first and a last year, in that order, or a positive number of samples")
    case, weather = saved_inputs(folder)
    inflow_years, about = _inflow_years(case, weather, years, samples, seed)
    about |= {"weeks": about["years"] * len(case.system.weeks), "record": record_label(weather)}
    totals: dict[str, float] = defaultdict(float)
    with folder.locked():
        try:
            with trace_writer(folder, about["record"]) as writer:
                for done, (when, tables) in enumerate(_weeks(folder, case, weather, inflow_years), start=1):
                    writer.write(when, tables)
                    _add_up(totals, dict(tables))
                    progress(done, about["weeks"])
        except SolverError as error:
            raise with_program_saved(error, folder) from None
        write_json(
            folder / SIMULATION, about | {"means": {key: total / about["years"] for key, total in totals.items()}}
        )
    return Run(folder.path)


def _inflow_years(
    case: Case, weather: Weather, years: tuple[int, int] | None, samples: int | None, seed: int | None
) -> tuple[Iterable[InflowYear], dict[str, Any]]:
    settings, defaults = case.settings, case.settings.simulation
    if count := samples or (None if years else defaults.samples):
        seed = settings.training.seed if seed is None else seed
        return sampled_years(weather, count, seed), {"kind": "sampled", "years": count, "seed": seed}
    first, last = years or (
        settings.inflows.first_year if defaults.first_year is None else defaults.first_year,
        settings.inflows.last_year if defaults.last_year is None else defaults.last_year,
    )
    about = {"kind": "historical", "years": last + 1 - first, "first_year": first, "last_year": last}
    return historical_years(case, weather, range(first, last + 1)), about


def _weeks(folder: RunFolder, case: Case, weather: Weather, years: Iterable[InflowYear]) -> Iterator[Week]:
    names = list(initial_state(case))
    readouts = [WeekReadout(case, weather, index, names) for index in range(len(case.system.weeks))]
    graph = join_weeks(case, weather, [readout.stage for readout in readouts])
    checkpoint, trainer = read_checkpoint(folder, graph)
    bench = Bench(graph)
    bench.begin(trainer.policies, {})
    carries_over = case.settings.horizon.discount is not None and not case.settings.simulation.reset_storage

    state = checkpoint.start
    for year in years:
        state = state if carries_over else checkpoint.start
        for index, (readout, cumecs) in enumerate(zip(readouts, year.cumecs, strict=True)):
            try:
                detail = bench.solver(checkpoint.policy, index + graph.invests).solve_in_detail(state, cumecs)
            except SolverError as error:
                raise SolverError(f"In simulated year {year.label}: {error}", error.program) from None
            state = detail.outgoing
            yield (year.label, index + 1, case.system.weeks[index].number), list(readout.rows(detail))


def _add_up(totals: dict[str, float], tables: dict[str, list[Row]]) -> None:
    def total(table: str, *factors: str) -> float:
        numbers = TABLES[table].columns[len(TABLES[table].keys) :]
        positions = [numbers.index(factor) for factor in factors]
        return sum(prod(row[position] or 0.0 for position in positions) for _, row in tables.get(table, ()))

    totals["cost"] += total("costs", "total_cost")
    totals["shedding_cost"] += total("costs", "shedding_cost") + total("costs", "shedding_energy_cost")
    totals["shed_mwh"] += total("shedding", "hours", "shed_mw")
    totals["surplus_mwh"] += total("demand", "hours", "surplus_mw")
    totals["spill_mm3"] += total("spill", "spill_mm3")
    totals["co2_t"] += total("emissions", "co2_t")
