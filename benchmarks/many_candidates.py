"""Times an iteration of Peakers with a wind candidate at each of its eleven nodes, against one. Takes a minute."""

import time

from harness import machine, markdown, parser, prepared, publish

from jade_py.model.graph import build_graph
from jade_py.sddp.trainer import FAST, Trainer
from jade_py.sddp.workers.local import LocalWorkers

ITERATIONS = 10
NEAREST_FARMS = {"NIS": "te_uku", "AKL": "te_uku", "BOP": "te_uku", "TRN": "twf_3", "NEL": "west_wind"}
AT_EVERY_NODE = {
    "candidates.wind.each_site": True,
    **{f"candidates.wind.sites.{node}": {"share": 0, "profile": farm} for node, farm in NEAREST_FARMS.items()},
}


def main() -> None:
    record = parser(__doc__).parse_args().record
    one, many = (Trainer(build_graph(*prepared("peakers", record, keys)), FAST, 0) for keys in ({}, AT_EVERY_NODE))
    seconds: dict[Trainer, list[float]] = {one: [], many: []}
    with LocalWorkers(one.graph, 2) as ones, LocalWorkers(many.graph, 2) as manys:
        for _ in range(1 + ITERATIONS):  # taking turns evens out a machine whose speed drifts
            for trainer, workers in ((one, ones), (many, manys)):
                started = time.monotonic()
                trainer.iterate(workers)
                seconds[trainer].append(time.monotonic() - started)
    means = {trainer: sum(each[1:]) / ITERATIONS for trainer, each in seconds.items()}
    rows = [
        [len(each.graph.capacities), f"{seconds[each][0]:.1f}", f"{mean:.2f}", f"{mean / means[one]:.2f}"]
        for each, mean in means.items()
    ]
    header = ["Candidates", "First iteration, s", f"Mean of the next {ITERATIONS}, s", "Against one"]
    publish("many_candidates", f"{machine()}\n\n" + markdown(header, rows))


if __name__ == "__main__":
    main()
