"""Representative days from a year of hourly data: blocks that follow one another in time."""

import numpy as np
from numpy.typing import NDArray

from jade_py.inputs.record.year import HOURS_PER_DAY
from jade_py.inputs.system import Floats
from jade_py.weather.blocks import split_weeks


def day_ranks(net_load_mw: Floats, days: int, steps: int) -> list[NDArray[np.intp]]:
    """For `build_blocks`. Clustering gives each day its shape: the rank of each of its steps among the week's.

    The hours are then dealt by rank. The mean of a cluster's own hours would hide its calm ones among its windy ones.
    """
    ranks = []
    for week_mw in split_weeks(net_load_mw):
        clustered = _block_of_each_hour(week_mw.reshape(-1, HOURS_PER_DAY), days, steps)
        lengths = np.bincount(clustered)
        highest_first = np.argsort(-np.bincount(clustered, week_mw) / lengths, kind="stable")
        lengths = _fitted_lengths(np.sort(week_mw)[::-1], lengths.reshape(days, steps), highest_first)
        ranks.append(highest_first.repeat(lengths[highest_first]))
    return ranks


def _fitted_lengths(curve: Floats, lengths: NDArray[np.intp], highest_first: NDArray[np.intp]) -> NDArray[np.intp]:
    """Passes hours between the steps of a day while that lessens their squared error from the week's duration curve.

    `lengths` are by day and step. Clustering leaves them too long at the peak and the trough, where cost bends most.
    """
    steps, repeats = np.eye(lengths.shape[1], dtype=np.intp), lengths.sum(axis=1) // HOURS_PER_DAY
    moves = np.kron(np.diag(repeats), (steps[:, None] - steps).reshape(-1, len(steps)))  # the first moves nothing
    sums, best = np.append(0.0, np.cumsum(curve - curve.mean())), lengths.ravel()
    while True:
        tried = (best + moves)[(best + moves).min(axis=1) > 0]
        ranked = tried[:, highest_first]
        explained = (np.diff(sums[ranked.cumsum(axis=1)], prepend=0.0) ** 2 / ranked).sum(axis=1)
        if np.isclose(explained.max(), explained[0]):
            return best
        best = tried[explained.argmax()]


def _block_of_each_hour(net_load_mw: Floats, days: int, steps: int) -> NDArray[np.intp]:
    """The day of the highest net load stands alone: a mean of it and windier days would hide the calm peak."""
    is_peak = np.arange(len(net_load_mw)) == net_load_mw.max(axis=1).argmax()
    blocks = np.empty(net_load_mw.shape, dtype=np.intp)
    blocks[is_peak] = _clustered(net_load_mw[is_peak], 1, steps)
    blocks[~is_peak] = steps + _clustered(net_load_mw[~is_peak], days - 1, steps)
    return blocks.ravel()


def _clustered(net_load_mw: Floats, days: int, steps: int) -> NDArray[np.intp]:
    """Groups alike days, and then each group's neighbouring hours. Returns the block of each day and hour."""
    import pandas as pd  # these two take seconds to import, and most cases need neither
    import tsam

    found = tsam.aggregate(
        pd.DataFrame({"net_load_mw": net_load_mw.ravel()}),
        days,
        period_duration=HOURS_PER_DAY,
        temporal_resolution=1.0,
        cluster=tsam.ClusterConfig(method="hierarchical", representation="mean"),
        segments=tsam.SegmentConfig(n_segments=steps),
        preserve_column_means=False,
    )
    assert found.segment_durations is not None
    step_of_hour = np.array([np.repeat(np.arange(steps), durations) for durations in found.segment_durations])
    return found.cluster_assignments[:, None] * steps + step_of_hour[found.cluster_assignments]
