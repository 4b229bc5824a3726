"""Load blocks and wind slopes from a year of hourly data."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jade_py.inputs.record.year import HOURS_PER_WEEK
from jade_py.inputs.system import WEEKS_PER_YEAR, Floats, Load


@dataclass(frozen=True)
class Blocks:
    """The 52 weeks of the year."""

    load: Load
    slopes: Floats  # week, profile, block; MW for each MW built
    sampled_means: Floats  # multiple, week, profile, block; what the slopes were fitted to
    of_hours: NDArray[np.intp]  # the block of each hour of the year


def split_weeks(hourly: NDArray[Any]) -> list[NDArray[Any]]:
    """The last week takes the year's odd day."""
    return np.split(hourly, HOURS_PER_WEEK * np.arange(1, WEEKS_PER_YEAR))


def block_ranks(net_loads_mw: Sequence[Floats], blocks: int) -> list[NDArray[np.intp]]:
    """For `build_blocks`: those whose lengths best fit the mean duration curve of some years of net load."""
    curves = [np.sort(week, axis=0).mean(axis=1)[::-1] for week in split_weeks(np.transpose(net_loads_mw))]
    return [np.arange(blocks).repeat(best_block_lengths(curve, blocks)) for curve in curves]


def build_blocks(
    demand_mw: Floats,
    profiles: Floats,
    reference_mw: Floats,
    ranks: Sequence[NDArray[np.intp]],
    multiples: Sequence[float],
) -> Blocks:
    """Deal each week's hours into blocks by falling net load, with `reference_mw` built on each profile.

    `demand_mw` is indexed by hour and node, and `profiles` by hour and profile. For each week, `ranks` gives the block
    of the highest hour, then of the next, and so on. A block's ranks are neighbours.
    """
    block_demand_mw, means, of_hours = [], [], []
    for week_demand_mw, week_profiles, own in zip(split_weeks(demand_mw), split_weeks(profiles), ranks, strict=True):
        total_mw, wind_mw = week_demand_mw.sum(axis=1), week_profiles @ reference_mw
        of_hours.append(own[np.argsort(_highest_first(total_mw - wind_mw))])
        block_demand_mw.append(_block_means(week_demand_mw, total_mw - wind_mw, own))
        # More wind moves the peak into calmer hours, so the hours are sorted afresh for each build.
        means.append([_block_means(week_profiles, total_mw - multiple * wind_mw, own) for multiple in multiples])
    sampled_means = np.swapaxes(means, 0, 1)
    # Least squares through the origin of (K, K x mean) is the average of the means, weighted by K squared.
    slopes = np.tensordot(np.square(multiples), sampled_means, axes=1) / np.square(multiples).sum()
    load = Load(np.array([np.bincount(own) for own in ranks], dtype=float), np.array(block_demand_mw))
    return Blocks(load, slopes, sampled_means, np.concatenate(of_hours))


def best_block_lengths(curve: Floats, blocks: int) -> NDArray[np.intp]:
    """Lengths of the steps, none empty, that fit `curve` with the least squared error, by dynamic programming."""
    centred = np.concatenate([[0.0], curve - curve.mean()])
    sums, squares, edges = centred.cumsum(), np.square(centred).cumsum(), np.arange(len(centred))
    width = edges - edges[:, None]  # start, end
    error = squares - squares[:, None] - np.square(sums - sums[:, None]) / np.maximum(width, 1)
    error[width <= 0] = np.inf

    least = error[0]  # by end, over the steps placed so far
    best_starts = []
    for _ in range(blocks - 1):
        totals = least[:, None] + error
        best_starts.append(totals.argmin(axis=0))
        least = totals.min(axis=0)

    ends = [len(curve)]
    for starts in reversed(best_starts):
        ends.append(starts[ends[-1]])
    return np.diff([0, *reversed(ends)])


def _highest_first(net_load_mw: Floats) -> NDArray[np.intp]:
    return np.argsort(-net_load_mw, kind="stable")


def _block_means(values: Floats, net_load_mw: Floats, ranks: NDArray[np.intp]) -> Floats:
    """The mean of each column of `values` in each block, indexed by column and block."""
    starts = np.flatnonzero(np.diff(ranks, prepend=-1))
    sums = np.add.reduceat(values[_highest_first(net_load_mw)], starts)
    return sums[np.argsort(ranks[starts])].T / np.bincount(ranks)
