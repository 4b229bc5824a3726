"""Compares a run's policy with another's on common inflows, and its earnings with the slope of its own cost.

Both runs must be of one case with one candidate. The other run's policy is followed at the first one's capacity.
"""

import argparse
from pathlib import Path

from harness import markdown, publish

from jade_py.model.graph import build_graph
from jade_py.results.checkpoint import read_checkpoint
from jade_py.results.folder import RunFolder
from jade_py.results.inputs import saved_inputs
from jade_py.sddp.evidence.allowance import Allowance
from jade_py.sddp.evidence.intervals import Estimate, estimate_mean
from jade_py.sddp.evidence.policy_cost import simulate_costs
from jade_py.sddp.workers.bench import Bench
from jade_py.sddp.workers.local import LocalWorkers

STEP_MW = 60


def shown(estimate: Estimate, unit: float, places: int) -> str:
    return "{:.{n}f} ({:.{n}f} to {:.{n}f})".format(*(part / unit for part in vars(estimate).values()), n=places)


def main() -> None:
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("runs", type=Path, nargs=2)
    options.add_argument("--paths", type=int, default=256)
    arguments = options.parse_args()
    folders = list(map(RunFolder, arguments.runs))
    graph = build_graph(*saved_inputs(folders[0]))
    own, other = (read_checkpoint(folder, graph)[2] for folder in folders)
    more, less = own.start.copy(), own.start.copy()
    more[graph.capacities] += STEP_MW
    less[graph.capacities] -= STEP_MW
    starts = [("own", own.start), ("other", own.start), ("own", more), ("own", less)]
    with LocalWorkers(graph, 2) as workers:
        workers.ask(Bench.begin, [({"own": own.futures, "other": other.futures}, {})] * 2)
        centre, rival, above, below = simulate_costs(
            workers, starts, graph.branches.probabilities, [1], Allowance(0, fewest=arguments.paths // 2)
        )
    slope = estimate_mean((below.costs - above.costs) / (2 * STEP_MW), centre.controls)
    rows = [
        [
            "Cost less the other policy's, millions",
            shown(estimate_mean(centre.costs - rival.costs, centre.controls), 1e6, 0),
        ],
        ["Earnings / cost", shown(centre.earned()[graph.capacities[0]], graph.capacity_costs[0], 2)],
        ["Slope of the cost / cost", shown(slope, graph.capacity_costs[0], 2)],
    ]
    publish("common_paths", markdown(["", arguments.runs[0].name], rows))


if __name__ == "__main__":
    main()
