"""The axis of weeks, on which runs that start in different weeks line up by season."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from jade_py.inputs.system import WEEKS_PER_YEAR
from jade_py.report.subject import Subject
from jade_py.sddp.arrays import Ints


def week_numbers(subject: Subject, steps: ArrayLike) -> Ints:
    """Weeks go on past 52 where the horizon crosses New Year."""
    return np.asarray(steps, dtype=int) + subject.case.system.weeks[0].number - 1


def week_axis(subjects: Sequence[Subject]) -> str:
    crosses = any(week_numbers(each, len(each.case.system.weeks)) > WEEKS_PER_YEAR for each in subjects)
    return "Week (53 starts the second year)" if crosses else "Week of the year"
