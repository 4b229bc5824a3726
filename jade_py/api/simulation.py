"""Runs a trained policy through recorded, sampled or custom inflows."""

import warnings
from collections.abc import Callable, Iterable
from contextlib import closing
from itertools import chain
from pathlib import Path
from statistics import fmean
from typing import Any

from jade_py.api.preparation import PathName
from jade_py.api.simulated_weeks import simulated_weeks
from jade_py.api.training import with_program_saved
from jade_py.inputs import Case, load_case
from jade_py.inputs.comparison import operating_differences
from jade_py.inputs.problems import Location
from jade_py.inputs.schema.keys import Simulation
from jade_py.inputs.timeline import years_before_the_cycle
from jade_py.model.graph import starting_stocks
from jade_py.model.years import Passage, covered_years, custom_years, historical_years, sampled_years
from jade_py.results.folder import RunFolder
from jade_py.results.history_check import HistoryCheck
from jade_py.results.inputs import saved_inputs
from jade_py.results.reliability import passes_a_block, reliability, week_totals
from jade_py.results.run import Run
from jade_py.results.summary import record_label
from jade_py.results.traces import trace_writer
from jade_py.sddp.errors import SolverError
from jade_py.weather import Weather


def simulate(
    run: Run | PathName | None = None,
    *,
    years: tuple[int, int] | None = None,
    samples: int | None = None,
    sequences: PathName | None = None,
    seed: int | None = None,
    reset_storage: bool | None = None,
    scheduler: str | None = None,
) -> Run:
    """Does what `plan simulate` does. `run` is a run folder, or the case that was trained; by default, the latest.

    Give at most one of `years`, the first and last recorded years to run in sequence; `samples`, a number of sampled
    years; and `sequences`, a file of custom inflow sequences.
    """
    job = SimulationJob(run)
    for warning in job.warnings:
        warnings.warn(warning, stacklevel=2)
    return job.run(
        years=years, samples=samples, sequences=sequences, seed=seed, reset_storage=reset_storage, scheduler=scheduler
    )


class SimulationJob:
    def __init__(self, run: Run | PathName | None) -> None:
        """A case that is named says what to simulate, but the system is always the one that was trained."""
        self._folder, self._named = _find_run(run)
        self._folder.input_files()
        self.warnings = []
        if self._named and (changes := _changes(saved_inputs(self._folder)[0], self._named)):
            self.warnings.append(
                f"{self._named.source}: differs from the run in {', '.join(changes)}; the run is simulated as trained"
            )

    def run(
        self,
        *,
        years: tuple[int, int] | None,
        samples: int | None,
        sequences: PathName | None,
        seed: int | None,
        reset_storage: bool | None,
        scheduler: str | None,
        progress: Callable[[str, float], None] = lambda doing, share: None,
    ) -> Run:
        """`progress` hears what is being done, and what share of it is finished."""
        folder, asked = self._folder, _asked(years, samples, sequences)
        with folder.locked():
            case, weather = saved_inputs(folder)
            defaults = (self._named or case).settings
            sampled = defaults.inflows.first_year, defaults.inflows.last_year
            seed = defaults.training.seed if seed is None else seed
            resets = defaults.simulation.reset_storage if reset_storage is None else reset_storage
            resets = resets or case.settings.horizon.discount is None or years_before_the_cycle(case.settings) > 0
            passages, about = _passages(case, weather, asked or defaults.simulation, sampled, seed, resets)
            stage, record, weeks = (
                case.settings.horizon.stage,
                record_label(weather),
                about["years"] * len(case.system.weeks),
            )
            about |= {"stage": stage, "weeks": weeks, "reset_storage": resets, "record": record}
            is_checked = about["kind"] == "historical" and defaults.simulation.history_check
            check = HistoryCheck(case, about["years"], resets) if is_checked else None
            untraced = _passages_to_compare(check, weather, seed) if check else []
            passages, all_weeks = chain(passages, untraced), weeks + len(untraced) * len(case.system.weeks)
            simulated = simulated_weeks(folder, case, weather, passages, seed=seed, resets=resets, scheduler=scheduler)
            totals: list[dict[str, float]] = []  # by pass
            try:
                with trace_writer(folder, record, stage == "month") as writer, closing(simulated):
                    for done, (when, tables) in enumerate(simulated, 1):
                        so_far, week = totals.pop() if when[1] > 1 else {}, week_totals(dict(tables))
                        totals.append({key: so_far.get(key, 0.0) + amount for key, amount in week.items()})
                        if done <= weeks:
                            writer.write(when, tables)
                        doing = f"{stage} {done} of {weeks}" if done <= weeks else "comparing with sampled years"
                        progress(doing, done / all_weeks)
                    traced = totals[: about["years"]]
                    about["means"] = {key: fmean(each[key] for each in traced) for key in traced[0]}
                    about |= reliability(traced, passes_a_block(case, about["kind"], resets))
                    writer.finish(about | ({"history_check": check.outcome(totals)} if check else {}))
            except SolverError as error:
                raise with_program_saved(error, folder) from None
        return Run(folder.path)


def _find_run(run: Run | PathName | None) -> tuple[RunFolder, Case | None]:
    if run is None:
        return RunFolder.latest(), None
    path = run.path if isinstance(run, Run) else Path(run)
    if not path.is_file():
        return RunFolder(path), None
    if RunFolder(path.parent).holds_a_run:
        return RunFolder(path.parent), None
    case = load_case(path)
    folder = RunFolder.of_case(case.settings.name)
    if not folder.holds_a_run:
        raise Location(path).error(f"has no run in {folder.path}; train it with `plan train`, or name its run folder")
    return folder, case


def _changes(trained: Case, named: Case) -> list[str]:
    if changes := operating_differences(trained, named):
        return changes
    if starting_stocks(trained) != starting_stocks(named):
        return ["starting storage"]
    if trained.settings.inflows.starting_wetness != named.settings.inflows.starting_wetness:
        return ["starting wetness"]
    return ["the terms of building"] * (trained.settings.candidates != named.settings.candidates)


def _asked(years: tuple[int, int] | None, samples: int | None, sequences: PathName | None) -> Simulation | None:
    given = sum(choice is not None for choice in (years, samples, sequences))
    if given > 1:
        raise ValueError("give only one of years, samples and sequences")
    if years and years[0] > years[1]:
        raise ValueError("the first year is after the last")
    first, last = years or (None, None)
    path = None if sequences is None else Path(sequences)
    return Simulation(first_year=first, last_year=last, samples=samples, sequences=path) if given else None


def _passages(
    case: Case, weather: Weather, wanted: Simulation, sampled: tuple[int, int], seed: int, resets: bool
) -> tuple[Iterable[Passage], dict[str, Any]]:
    if wanted.samples:
        about: dict[str, Any] = {"kind": "sampled", "years": wanted.samples, "seed": seed}
        return sampled_years(case, weather, wanted.samples, seed, resets), about
    if wanted.sequences:
        custom = custom_years(case, weather, wanted.sequences, seed)
        return custom, {"kind": "custom", "years": len(custom)}
    first = sampled[0] if wanted.first_year is None else wanted.first_year
    # A horizon that crosses New Year may run off the end of the record from the last sampled year.
    covered = [year for year in covered_years(case, weather) if first <= year <= sampled[1]]
    last = max(covered, default=first) if wanted.last_year is None else wanted.last_year
    recorded = historical_years(case, weather, range(first, last + 1), seed)
    about = {"kind": "historical", "years": len(recorded), "first_year": first, "last_year": last}
    if skipped := sorted(set(range(first, last + 1)) - {passage.label for passage in recorded}):
        about["skipped_years"] = skipped
    return recorded, about


def _passages_to_compare(check: HistoryCheck, weather: Weather, seed: int) -> list[Passage]:
    """Each record has a stream of its own, apart from those of the demand outcomes and the starting storage."""
    seeds = ([seed, 2, number] for number in range(check.sampled_records))
    return [each for own in seeds for each in sampled_years(check.case, weather, check.passes, own, check.resets)]
