"""Random systems with known optima are stopped after each of their first iterations, and every claim is checked."""

from collections import Counter
from contextlib import nullcontext
from unittest.mock import patch

import numpy as np
import pytest
from scipy import stats

from jade_py.sddp.bounds import linking
from tests.support.basin import BasinWithPathway, BasinWithProjects
from tests.support.engine import METHODS, case_graph, claims, new_trainer, reaches, run, trained
from tests.support.one_lake import OneLake
from tests.support.pathway import KINDS, Pathway

ITERATIONS = 4


def pathway(seed, _):
    """Its graph, optimum and best capacities, and whether anything in it is random."""
    mix = {kind: bool((5 * seed + 3) >> bit & 1) for bit, kind in enumerate(KINDS)}
    system = Pathway(seed, **mix, most_mw=3.0 if seed % 3 == 0 else None)
    return system.graph(), system.solution[0], [system.solution[1]], True


def one_lake(seed, _):
    rng = np.random.default_rng([seed, 7])
    system = OneLake(
        seed,
        steps=int(rng.integers(1, 4)),
        candidates=seed % 4,
        discount=None if rng.random() < 0.3 else 0.6,
        most_mw=rng.choice([1, 2, 1e3, 1e12, np.inf]),
        money=rng.choice([1e-3, 1, 1e6]),
        lake=rng.random() < 0.7,
        random=rng.random() < 0.6,
    )
    return system.graph(), system.money * system.optimum, system.best_mw, len(system.chances[0]) > 1


def basin_with_projects(seed, write_case):
    return _basin(BasinWithProjects(seed), write_case)


def basin_with_pathway(seed, write_case):
    return _basin(BasinWithPathway(seed), write_case)


def _basin(basin, write_case):
    return case_graph(write_case(basin.settings(), basin.files())), *basin.solution, True


def false_claims(seed, graph, optimum, best_mw):
    """For each stop: the claims that are false, and whether they were made as certain."""
    rounding = 1e-6 * optimum + 1e-9
    trainer = new_trainer(graph, METHODS["textbook" if seed % 5 == 0 else "fast"], seed)
    for iterations in range(1, ITERATIONS + 1):
        run(trainer, iterations)
        # So few solves afford no linking, so at one stop it is free.
        with patch.object(linking, "SOLVES_A_LINK", 0) if iterations == 1 + seed % 2 else nullcontext():
            said = claims(trainer, solves=300, seed=100 * seed + iterations)
        assert said.lower_bound <= optimum + rounding, (seed, iterations)
        assert said.share is not None, (seed, iterations)
        holds = {
            "cost": said.cost.high >= optimum - rounding or not said.is_proved,
            "gap": said.cost.low - optimum <= said.most_excess + rounding,
            "range": np.allclose(np.clip(best_mw, *said.plausible), best_mw, atol=1e-4) or not said.is_proved,
            "sampled bound": said.sampled_bound is None or said.sampled_bound.low <= optimum + rounding,
        }
        yield [claim for claim, is_true in holds.items() if not is_true], said.is_certain


@pytest.mark.parametrize(
    ("system", "seeds"),
    [
        (one_lake, range(3)),
        (pathway, range(1)),
        (basin_with_projects, range(1)),
        pytest.param(one_lake, range(3, 20), marks=pytest.mark.slow),
        pytest.param(pathway, range(1, 8), marks=pytest.mark.slow),
        pytest.param(basin_with_projects, range(1, 6), marks=pytest.mark.slow),
        pytest.param(basin_with_pathway, range(2), marks=pytest.mark.slow),
    ],
    ids=lambda value: getattr(value, "__name__", str(value)),
)
@pytest.mark.parametrize("costing", ["exact", "sampled"])
def test_no_certain_claim_is_false_and_the_others_seldom(system, seeds, costing, write_case, request):
    if costing == "sampled":
        request.getfixturevalue("sampling_only")
    failures = Counter()
    for seed in seeds:
        *problem, is_random = system(seed, write_case)
        for false, is_certain in false_claims(seed, *problem):
            # With nothing random there is no chance to blame, unless paths are made to end at random.
            leaves_no_doubt = costing == "exact" and not is_random
            assert not (false and (is_certain or leaves_no_doubt)), (seed, false)
            failures.update(false)
    assert max(failures.values(), default=0) <= stats.binom.ppf(0.999, ITERATIONS * len(seeds), 0.05), failures


@pytest.mark.parametrize("kind", [BasinWithProjects, pytest.param(BasinWithPathway, marks=pytest.mark.slow)])
@pytest.mark.parametrize("seed", [0, 2])
def test_the_basins_are_solved(kind, seed, write_case):
    """So their extensive forms are of the same problem, and the claims above are held to the true optimum."""
    graph, optimum, _, _ = _basin(kind(seed), write_case)
    assert trained(graph, 60, until=reaches(optimum, 1e-5)).cuts.bound == pytest.approx(optimum, rel=1e-5)
