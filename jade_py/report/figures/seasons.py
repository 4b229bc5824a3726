"""The axis of weeks, on which runs that start in different weeks line up by season."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from jade_py.report.subject import Subject
from jade_py.sddp.arrays import Ints


def week_numbers(subject: Subject, steps: ArrayLike) -> Ints:
    """Weeks go on past 52 where the horizon crosses New Year."""
    return np.asarray(steps, dtype=int) + subject.case.system.weeks[0].number - 1


def week_axis(subject: Subject, subjects: Sequence[Subject]) -> str:
    """For those of the runs whose stages are as long as `subject`'s. Weeks and months cannot share an axis."""
    noun, per_year = subject.stage.title(), subject.case.system.calendar.per_year
    alike = [each for each in subjects if each.stage == subject.stage]
    crosses = any(week_numbers(each, len(each.case.system.weeks)) > per_year for each in alike)
    return f"{noun} ({per_year + 1} starts the second year)" if crosses else f"{noun} of the year"
