"""Representative days from a year of hourly data: blocks that follow one another in time."""

import numpy as np
from numpy.typing import NDArray

from jade_py.inputs.record.year import HOURS_PER_DAY
from jade_py.inputs.system import Floats, Load
from jade_py.weather.blocks import Blocks, split_weeks


def build_days(demand_mw: Floats, profiles: Floats, reference_mw: Floats, days: int, steps: int) -> Blocks:
    """Each step takes the mean of the hours that it stands for, so every week keeps its energy exactly.

    The arguments are as for `build_blocks`. An hour keeps its step whatever is built, so the slopes need no fit.
    """
    hours, block_demand_mw, slopes = [], [], []
    for week_demand_mw, week_profiles in zip(split_weeks(demand_mw), split_weeks(profiles), strict=True):
        net_load_mw = week_demand_mw.sum(axis=1) - week_profiles @ reference_mw
        members = np.eye(days * steps)[_block_of_each_hour(net_load_mw.reshape(-1, HOURS_PER_DAY), days, steps)]
        hours.append(members.sum(axis=0))
        block_demand_mw.append(week_demand_mw.T @ members / hours[-1])
        slopes.append(week_profiles.T @ members / hours[-1])
    return Blocks(Load(np.array(hours), np.array(block_demand_mw)), np.array(slopes), None)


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
