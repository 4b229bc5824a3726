"""A `RandomSystem` as one linear program over its whole scenario tree, written from JADE's rules alone."""

from collections import defaultdict

import numpy as np
from scipy import optimize, sparse

from tests.support.random_system import CANDIDATES, NODES, WEEKS, YEARS

MM3 = 3600 / 1e6  # in a cumec for an hour


class ExtensiveForm:
    def __init__(self, system):
        self._system = system
        self._costs, self._bounds, self._rows = [], [], []
        self._mw = {name: self._variable(system.capital[name]) for name in CANDIDATES}
        power = {name: station[4] for name, station in system.stations.items()}
        self._mw_per_cumec = {"Upper": power["Dam"] + power["Mill"] + power["Mouth"], "Lower": power["Mouth"]}
        self._branch(0, 1.0, {name: self._variable(0, lake[0], lake[0]) for name, lake in system.lakes.items()})

    def solve(self, mw=None):
        """The least cost and its capacities, which may be fixed."""
        bounds = self._bounds if mw is None else [*zip(mw, mw, strict=True), *self._bounds[len(mw) :]]
        entries = [(value, row, column) for row, (terms, _) in enumerate(self._rows) for value, column in terms]
        values, rows, columns = zip(*entries, strict=True)
        matrix = sparse.coo_array((values, (rows, columns)), shape=(len(self._rows), len(self._costs)))
        result = optimize.linprog(self._costs, -matrix, [-least for _, least in self._rows], bounds=bounds)
        assert result.success, result.message
        return result.fun, result.x[: len(CANDIDATES)]

    def _variable(self, cost=0.0, low=0.0, high=None):
        self._costs.append(cost)
        self._bounds.append((low, high))
        return len(self._costs) - 1

    def _at_least(self, terms, least):
        self._rows.append((terms, least))

    def _equal(self, terms, value):
        self._at_least(terms, value)
        self._at_least([(-weight, column) for weight, column in terms], -value)

    def _branch(self, week, chance, before):
        system = self._system
        if week == WEEKS:
            return self._value_the_end(chance, before)
        chance /= len(YEARS)
        for year in range(len(YEARS)):
            after = {
                name: self._variable(0, system.contingent[-1][0] if name == "Upper" else 0, lake[1])
                for name, lake in system.lakes.items()
            }
            paid = 0.0
            for top, (_, penalty) in zip((0, system.contingent[0][0]), system.contingent, strict=True):
                self._at_least([(1, after["Upper"]), (1, self._variable(chance * (penalty - paid)))], top)
                paid = penalty
            gain = {name: [(1, after[name]), (-1, before[name])] for name in after}
            for block, hours in enumerate(system.hours[week]):
                outflow, supply = self._rivers(week, chance * hours)
                self._power(week, block, chance * hours, supply)
                self._equal(outflow["Weir"], system.inflows["Weir"][year, week])
                for name in gain:
                    gain[name] += [(MM3 * hours * sign, flow) for sign, flow in outflow[name]]
            for name, terms in gain.items():
                self._equal(terms, MM3 * system.hours[week].sum() * system.inflows[name][year, week])
            self._branch(week + 1, chance, after)
        return None

    def _rivers(self, week, weight):
        system, outflow, supply = self._system, defaultdict(list), defaultdict(list)
        best = max(self._mw_per_cumec.values())

        def arc(origin, destination, most=None):
            flow = self._variable(0, 0, most)
            outflow[origin].append((1, flow))
            outflow[destination].append((-1, flow))
            return flow

        def limit(sign, flow, level, own, default):
            breach = self._variable(weight * (best * default if own is None else 3.6 * own))
            self._at_least([(sign, flow), (1, breach)], sign * level)

        for name, (head, tail, node, mw, power, spill_limit) in system.stations.items():
            available = mw - (system.dam_outage_mw[week] if name == "Dam" else 0)
            supply[node].append((power, arc(head, tail, available / abs(power))))
            if power > 0:
                spill = arc(head, tail)
                if spill_limit is not None:
                    limit(-1, spill, spill_limit, None, system.above)
        for ends, (least, most, below, above) in system.channels.items():
            flow = arc(*ends)
            limit(1, flow, least, below, system.below)
            limit(-1, flow, most, above, system.above)
        return outflow, supply

    def _power(self, week, block, weight, supply):
        system = self._system
        price = system.upkeep + system.heat_rate * (system.coal_price[week] + system.carbon * system.co2_price[week])
        peaker = self._variable(weight * system.peaker_price)
        self._at_least([(1, self._mw["peaker"]), (-1, peaker)], 0)
        supply["North"] += [(1, self._variable(weight * price, 0, system.coal_mw)), (1, peaker)]
        (knee, low), (_, high) = system.losses
        for origin, destination in (NODES, NODES[::-1]):
            flow, loss = self._variable(), self._variable()
            self._at_least([(1, self._mw["link"]), (-1, flow)], -system.line_mw)
            self._at_least([(1, loss), (-low, flow)], 0)
            self._at_least([(1, loss), (-high, flow)], (low - high) * knee)
            supply[origin] += [(-1, flow), (-0.5, loss)]
            supply[destination] += [(1, flow), (-0.5, loss)]
        for node in NODES:
            demand = system.demand[node][week, block]
            offers = [*((share * demand, cost) for share, cost in system.shedding), (500, system.rescue_price)]
            shed = [(1, self._variable(weight * cost, 0, mw)) for mw, cost in offers]
            wind = (system.shares[node] * system.wind[node][week, block], self._mw["wind"])
            fixed = system.fixed_mw[week, block] if node == "North" else 0
            self._at_least([*supply[node], *shed, wind], demand - fixed)

    def _value_the_end(self, chance, levels):
        """The cost is convex in the stored energy, so it is the highest of its segments' lines."""
        gwh, prices = np.transpose(self._system.terminal)
        worth = 1000 * prices * np.diff(gwh, prepend=0)
        cost = self._variable(chance)
        for k, price in enumerate(prices):
            stored = [(price * self._mw_per_cumec[name] / MM3, level) for name, level in levels.items()]
            self._at_least([(1, cost), *stored], 1000 * price * gwh[k] + worth[k + 1 :].sum())
