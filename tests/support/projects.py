"""Whole projects on seeded systems, with every plan costed by the extensive form."""

from functools import cache
from itertools import product

import numpy as np

from tests.support.extensive_form import ExtensiveForm
from tests.support.random_system import CANDIDATES, RandomSystem


class Projects:
    """Seeded terms for a random system's candidates, and the cost of each plan that they allow."""

    def __init__(self, seed):
        rng, self.system = np.random.default_rng([seed, 5]), RandomSystem(seed)
        exact, capital = ExtensiveForm(self.system), np.array([self.system.capital[name] for name in CANDIDATES])
        units = np.ceil((exact.solve()[1] + 10) * rng.uniform(0.3, 0.8, 3))
        fixed, weights = capital * units * rng.uniform(0, 0.6, 3) * (rng.random(3) < 0.7), rng.uniform(0.5, 2, 3)
        most, budget = (weights @ units * rng.uniform(1, 2.5), (capital @ units + fixed.sum()) * rng.uniform(1, 2.5))
        (first, second), tie = rng.choice(3, 2, replace=False), ("needs", "excludes", None)[seed % 3]

        self.settings = self.system.settings() | {"budget": float(budget)}
        self.settings["limits"] = {
            "site": {"terms": dict(zip(CANDIDATES, weights.tolist(), strict=True)), "max": float(most)}
        }
        for name, unit, cost in zip(CANDIDATES, units.tolist(), fixed.tolist(), strict=True):
            self.settings["candidates"][name] |= {"unit_mw": unit, "max_mw": 3 * unit, "fixed_capital": cost}
        self.settings["candidates"][CANDIDATES[first]] |= {tie: [CANDIDATES[second]]} if tie else {}

        self.costs = {}
        for mw in (units * counts for counts in product(range(4), repeat=3)):
            breaks_the_tie = tie and mw[first] > 0 and (mw[second] > 0) == (tie == "excludes")
            if weights @ mw <= most and capital @ mw + fixed @ (mw > 0) <= budget and not breaks_the_tie:
                self.costs[tuple(mw)] = exact.solve(mw)[0] + fixed @ (mw > 0)
        self.best = min(self.costs, key=self.costs.get)


projects = cache(Projects)
