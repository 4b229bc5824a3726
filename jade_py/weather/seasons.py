"""What is usual in each week. Arrays are by year, week and catchment, with NaN where nothing is recorded."""

import numpy as np

from jade_py.inputs.system import Floats


def weekly_mean(values: Floats) -> Floats:
    """Unlike `np.nanmean`, silent about a week that no year records."""
    return np.nansum(values, axis=0) / np.maximum((~np.isnan(values)).sum(axis=0), 1)


def weekly_floor(cumecs: Floats) -> Floats:
    """Zero or, where a week's record goes below that, its lowest value."""
    return np.nan_to_num(cumecs).min(axis=0).clip(max=0)
