"""What the policy orders after the first year, which depends on what has happened by then."""

from typing import Any

import numpy as np

from jade_py.inputs.case import Case
from jade_py.model.capacity import orders
from jade_py.model.context import capacity_state
from jade_py.sddp.evidence.assessment import Assessment
from jade_py.sddp.evidence.intervals import FEWEST_SAMPLES, estimate_mean
from jade_py.sddp.problem.graph import PolicyGraph

PERCENTILES = (5, 25, 50, 75, 95)


def later_orders(case: Case, graph: PolicyGraph, assessment: Assessment) -> list[dict[str, Any]]:
    """Over the costed paths that reach each decision. A path ends by a draw of its own, so they are a fair sample."""
    found = []
    for name, year in orders(case)[len(case.settings.candidates) :]:
        ends = np.zeros((0, len(graph.state_names))) if assessment.ends is None else assessment.ends
        sizes = ends[:, graph.state_names.index(capacity_state(name, year))] + 0.0
        sizes = sizes[~np.isnan(sizes)]
        order = {"year": case.settings.horizon.start_year + year, "candidate": name, "paths": len(sizes)}
        found.append(order | (_spread(sizes) if len(sizes) >= FEWEST_SAMPLES else {"size": None, "percentiles": None}))
    return found


def _spread(sizes: np.ndarray) -> dict[str, Any]:
    mean, percentiles = estimate_mean(sizes), np.percentile(sizes, PERCENTILES, method="inverted_cdf").tolist()
    return {
        "size": {"mean": mean.mean, "low": max(mean.low, 0.0), "high": mean.high},
        "percentiles": dict(zip(map(str, PERCENTILES), percentiles, strict=True)),
    }
