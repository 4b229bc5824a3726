"""Dense kernels for repricing. A cut's `terms` are its intercept and then its slopes in the capacities."""

import numpy as np
from numba import njit

from jade_py.sddp.arrays import Bools, Floats, Ints

_TOLERANCE = 1e-9
_PIVOTS_A_DIMENSION = 12


@njit(cache=True)
def best_mixture(target: int, heights: Floats, slopes: Floats, cuts: Ints, weights: Floats) -> None:
    """Finds the mixture of cuts under which a plane with the target's slope lies highest, over the unit box.

    It is the dual simplex method on: minimise t - slopes[target] . x, with t above every cut and x in the box.
    Every basis gives a valid mixture, so stopping early loses only height. Writes to `cuts` and `weights`.
    """
    count, stocks = slopes.shape
    size = stocks + 1
    scale = max(np.abs(slopes[target]).max() if stocks else 0.0, 1e-6 * abs(heights[target]), 1e-300)
    # The basis starts as every x at its lower side, with t on the target.
    basis = np.full(size, -1)
    basis[stocks] = target
    sides, duals = np.zeros(size), np.zeros(size)
    duals[stocks] = 1.0
    inverse = np.eye(size)  # of the matrix whose rows are the basis's constraints, with t measured from the target
    entering, point = np.zeros(size), np.zeros(size)

    for _ in range(_PIVOTS_A_DIMENSION * size):
        worst, chosen = _TOLERANCE, -1
        for cut in range(count):
            excess = heights[cut] - heights[target]
            for stock in range(stocks):
                excess += (slopes[cut, stock] - slopes[target, stock]) * point[stock]
            if excess / scale - point[stocks] > worst:
                worst, chosen = excess / scale - point[stocks], cut
        outside, distance = -1, _TOLERANCE
        for stock in range(stocks):
            if max(-point[stock], point[stock] - 1) > distance:
                outside, distance = stock, max(-point[stock], point[stock] - 1)

        entering[:] = 0.0
        if outside >= 0:
            chosen, entering[outside] = -1, 1.0 if point[outside] < 0 else -1.0
            side = min(entering[outside], 0.0)
        elif chosen >= 0:
            entering[:stocks] = (slopes[target] - slopes[chosen]) / scale
            entering[stocks], side = 1.0, (heights[chosen] - heights[target]) / scale
        else:
            break
        leaving = _pivot(inverse, duals, entering)
        if leaving < 0:
            break
        basis[leaving], sides[leaving] = chosen, side
        for row in range(size):
            point[row] = (inverse[row] * sides).sum()

    for position in range(size):
        cuts[position] = max(basis[position], 0)
        weights[position] = max(duals[position], 0.0) if basis[position] >= 0 else 0.0
    if not weights.sum() > 0.5:  # rounding has spoilt the basis
        cuts[:], weights[:] = target, 1.0
    weights /= weights.sum()


@njit(cache=True)
def _pivot(inverse: Floats, duals: Floats, entering: Floats) -> int:
    """Brings a constraint into the basis. Returns the position that it takes, or -1 if there is none."""
    size = len(duals)
    shares = np.zeros(size)
    for row in range(size):
        shares += entering[row] * inverse[row]
    leaving, ratio = -1, np.inf
    for position in range(size):
        if shares[position] > _TOLERANCE and max(duals[position], 0.0) / shares[position] < ratio:
            leaving, ratio = position, max(duals[position], 0.0) / shares[position]
    if leaving >= 0:
        duals -= ratio * shares
        duals[leaving] = ratio
        for row in range(size):
            factor = inverse[row, leaving] / shares[leaving]
            inverse[row] -= factor * shares
            inverse[row, leaving] = factor
    return leaving


@njit(cache=True)
def lift(
    wanted: Bools, terms: Floats, points: Floats, slopes: Floats, lower: Floats, upper: Floats
) -> tuple[Floats, Ints, Floats]:
    """For each wanted cut, the recipe that raises it most at its own capacities; for the others, itself."""
    count, stocks = slopes.shape
    own = np.zeros_like(terms)
    sources, weights = np.zeros((count, stocks + 1), dtype=np.int64), np.zeros((count, stocks + 1))
    unit_slopes = slopes * (upper - lower)
    at_lower = (slopes * lower).sum(axis=1)
    for cut in range(count):
        if not wanted[cut]:
            sources[cut, 0], weights[cut, 0] = cut, 1.0
            continue
        best_mixture(cut, (terms * points[cut]).sum(axis=1) + at_lower, unit_slopes, sources[cut], weights[cut])
        # Validity rests on this alone, whatever the simplex method did: the mixture less the cut is at least this.
        for stock in range(stocks):
            difference = (weights[cut] * slopes[sources[cut], stock]).sum() - slopes[cut, stock]
            own[cut, 0] += min(difference * lower[stock], difference * upper[stock])
    return own, sources, weights


@njit(cache=True)
def apply_recipes(
    terms: Floats, points: Floats, own: Floats, sources: Ints, weights: Floats, source_terms: Floats
) -> float:
    """Replaces each cut by what its recipe gives, where that is higher at its own capacities. Returns the most gained."""
    count, width = terms.shape
    most = 0.0
    offered = np.empty(width)
    for cut in range(count):
        offered[:] = own[cut]
        for position in range(sources.shape[1]):
            if weights[cut, position] > 0:
                for term in range(width):
                    offered[term] += weights[cut, position] * source_terms[sources[cut, position], term]
        gain = 0.0
        for term in range(width):
            gain += (offered[term] - terms[cut, term]) * points[cut, term]
        if gain > 0:
            terms[cut] = offered
            most = max(most, gain)
    return most
