"""The cuts and their bound, against dynamic programming."""

from functools import cache, partial

import pytest

from tests.support.engine import EVERY_COMBINATION, METHODS, assessed, built, reaches, run, trained
from tests.support.one_lake import OneLake, checker

# Seed, steps, candidates, discount.
CYCLES = [(1, 1, 1, 0.8), (2, 2, 2, 0.7), (3, 3, 3, 0.6), (4, 2, 0, 0.8)]
FINITE = [(5, 3, 3, None), (6, 4, 1, None)]
_slow = partial(pytest.param, marks=pytest.mark.slow)
MORE = [_slow((seed, 1 + seed % 3, seed % 4, 0.8)) for seed in range(10, 14)]
system = cache(OneLake)


@pytest.mark.parametrize("shape", [*CYCLES, *FINITE, *MORE], ids=str)
def test_no_combination_of_speedups_makes_an_invalid_cut(shape):
    """Each cycle takes a quarter of the combinations, so that four in a row cover them all."""
    lake = system(*shape)
    graph = lake.graph()
    for seed, speedups in enumerate(EVERY_COMBINATION[shape[0] % 4 :: 4] if lake.discount else METHODS.values()):
        assert trained(graph, 6, speedups, seed, until=checker(lake)).cuts.bound > 0


@pytest.mark.parametrize("shape", [CYCLES[0], *FINITE, *map(_slow, CYCLES[1:])], ids=str)
def test_fast_reaches_the_optimal_cost_and_capacities(shape):
    lake = system(*shape)
    check, done = checker(lake), reaches(lake.optimum, 1e-7)
    trainer = trained(lake.graph(), 1000, until=lambda trainer: check(trainer) or done(trainer))
    assert trainer.cuts.bound == pytest.approx(lake.optimum, rel=1e-6)
    assert lake.total(built(trainer)) == pytest.approx(lake.optimum, rel=1e-6)
    run(trainer, trainer.iterations + 25)  # the bound is right before the cuts' policy is, away from its own paths
    assert lake.total(assessed(trainer, 500).policy.start[1:]) == pytest.approx(lake.optimum, rel=1e-6)
