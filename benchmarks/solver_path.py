"""Times the kernel against HiGHS, and two workers against one, on Peakers. Takes a minute, and the whole machine."""

import time

import numpy as np
from harness import machine, markdown, parser, prepared, publish

from jade_py.model.graph import build_graph
from jade_py.sddp.checkpoint import load_trainer, save_trainer
from jade_py.sddp.trainer import FAST, Trainer
from jade_py.sddp.workers.bench import Bench
from jade_py.sddp.workers.local import LocalWorkers
from jade_py.sddp.workers.tasks import solve_alike_together

ITERATIONS_BEFORE, STATES = 6, 60


def seconds_a_solve(trainer: Trainer, policy_number: int) -> tuple[float, float]:
    """Of the kernel and of HiGHS, which solve the same lap of states in the same order, and must agree."""
    assert trainer.cycle
    policy, rng = trainer.policies[policy_number], np.random.default_rng(0)
    benches, seconds = [Bench(trainer.graph), Bench(trainer.graph)], np.zeros(2)
    benches[1].uses_the_kernel = False
    for bench in benches:
        bench.begin({policy.name: policy.futures}, {})
    states = np.tile(policy.start, (STATES, 1))
    for node in trainer.cycle.nodes:
        outcomes, solved = rng.integers(len(trainer.graph.nodes[node].stage.noise), size=STATES), []
        for number, bench in enumerate(benches):
            solve_alike_together(bench, policy.name, node, states[:1], outcomes[:1])  # loading is not counted
            started = time.perf_counter()
            solved.append(solve_alike_together(bench, policy.name, node, states, outcomes))
            seconds[number] += time.perf_counter() - started
        np.testing.assert_allclose(solved[0].objective, solved[1].objective, rtol=1e-6)
        states = solved[0].outgoing
    return tuple(seconds / STATES / len(trainer.cycle))


def solves_a_second(trainer: Trainer, count: int) -> float:
    copy = load_trainer(trainer.graph, save_trainer(trainer))
    with LocalWorkers(copy.graph, count) as workers:
        copy.iterate(workers)  # waits for the workers to start
        started, before = time.monotonic(), copy.effort.solves
        for _ in range(2):
            copy.iterate(workers)
        return (copy.effort.solves - before) / (time.monotonic() - started)


def main() -> None:
    trainer = Trainer(build_graph(*prepared("peakers", parser(__doc__).parse_args().record)), FAST, seed=0)
    with LocalWorkers(trainer.graph, 2) as workers:
        for _ in range(ITERATIONS_BEFORE):
            trainer.iterate(workers)
    rows = []
    for number, policy in enumerate(trainer.policies):
        ours, theirs = seconds_a_solve(trainer, number)
        rows.append([f"A solve, {policy.name}", f"{1000 * ours:.2f} ms; HiGHS takes {theirs / ours:.1f} times as long"])
    rows.append(["Solves that fell back to HiGHS", f"{trainer.effort.fallbacks / trainer.effort.solves:.2%}"])
    rows.append(["Two workers against one", f"{solves_a_second(trainer, 2) / solves_a_second(trainer, 1):.2f} times"])
    publish("solver_path", f"{machine()}\n\n" + markdown(["", "Measured"], rows))


if __name__ == "__main__":
    main()
