"""The part of the cost that no decision changes. Every judgement of size is made on the rest."""

from dataclasses import replace

import numpy as np

from jade_py.sddp.problem.graph import PolicyGraph
from jade_py.sddp.solvers.capacity_model import cheapest_to_build
from jade_py.sddp.solvers.effort import Effort
from jade_py.sddp.solvers.highs import Highs
from jade_py.sddp.solvers.path_program import path_program


def unavoidable_cost(graph: PolicyGraph) -> float | None:
    """The least capital, and each stage at its mean noise from the best state there can be. None if one has no least.

    A constant that is added to the costs, in whatever form, is added to this too.
    """
    box, highs = graph.state_box, Highs(Effort())
    total = graph.capital(cheapest_to_build(graph))
    for node, visits in zip(graph.nodes, graph.visits_by_node.tolist(), strict=True):
        if visits > 0:
            noise = node.stage.noise
            path = path_program([node.stage], [noise.probabilities @ noise.values], np.ones(1))
            program = path.program
            program.column_lower[: box.shape[1]], program.column_upper[: box.shape[1]] = box
            highs.load(replace(program, cost=program.cost / graph.cost_unit))
            if not highs.solve():
                return None
            total += visits * (graph.cost_unit * highs.objective() + path.constant_cost)
    return total
