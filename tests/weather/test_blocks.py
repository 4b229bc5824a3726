from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose

from jade_py.weather.blocks import best_block_lengths, block_ranks, build_blocks


def squared_error(curve, cuts):
    return sum(len(part) * part.var() for part in np.split(curve, cuts))


@pytest.mark.parametrize("blocks", [1, 2, 4, 12])
def test_lengths_are_as_good_as_the_best_of_all_partitions(blocks):
    curve = np.sort(np.random.default_rng(blocks).exponential(size=12))[::-1]
    least = min(squared_error(curve, cuts) for cuts in combinations(range(1, 12), blocks - 1))
    assert squared_error(curve, best_block_lengths(curve, blocks).cumsum()[:-1]) == pytest.approx(least)


def test_a_flat_curve_leaves_no_block_empty():
    lengths = best_block_lengths(np.full(168, 5.0), 5)
    assert (lengths.sum(), len(lengths), lengths.min() > 0) == (168, 5, True)


def test_slopes_follow_the_hours_as_more_wind_reorders_them():
    # Odd hours have demand 100 and wind 0.6, even hours 80 and 0.2. The odd ones are the peak up to 50 MW of wind.
    demand_mw, profile = np.tile([100.0, 80.0], 4380)[:, None], np.tile([0.6, 0.2], 4380)[:, None]
    ranks = block_ranks([demand_mw.sum(axis=1) - 40 * profile[:, 0]], 2)
    year = build_blocks(demand_mw, profile, np.array([40.0]), ranks, [1, 2])
    assert year.load.hours[[0, 51]].tolist() == [[84, 84], [96, 96]]
    assert_allclose(year.load.demand_mw[0, 0], [100, 80])
    # The peak has 24 MW of wind at 40 MW and 16 at 80: (40 x 24 + 80 x 16) / (40^2 + 80^2) = 0.28.
    assert_allclose(year.slopes[0, 0], [0.28, 0.52])


def test_blocks_keep_the_energy_of_every_node_and_profile():
    rng = np.random.default_rng(0)
    demand_mw, profiles = rng.uniform(50, 100, (8760, 3)), rng.uniform(0, 1, (8760, 2))
    ranks = block_ranks([demand_mw.sum(axis=1) - profiles @ [60, 30]], 5)
    year = build_blocks(demand_mw, profiles, np.array([60.0, 30.0]), ranks, [0.5, 1, 2])
    assert_allclose(np.einsum("wb,wnb->n", year.load.hours, year.load.demand_mw), demand_mw.sum(axis=0))
    assert_allclose(np.einsum("wb,wpb->p", year.load.hours, year.slopes), profiles.sum(axis=0))
