"""How the wind built responds to each assumed input. Takes about twelve minutes on two cores.

Every variant of Peakers gets the same iterations and the same draws, so differences are far less noisy than levels.
Onslow's own assumptions are varied likewise on that case.
"""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from harness import markdown, parser, prepared, publish

from jade_py.model.graph import build_graph
from jade_py.sddp.assessment import unassessed
from jade_py.sddp.trainer import FAST, Trainer
from jade_py.sddp.workers import LocalWorkers

ITERATIONS = {"peakers": 14, "onslow": 26}
VARIANTS: dict[str, dict[str, dict[str, object]]] = {
    "peakers": {
        "As shipped": {},
        "Demand 50 TWh, not 47": {"hourly.demand_twh": 50},
        "AC lines at their 2020 limits, not doubled": {"line_capacity_scale": 1},
        "No line losses": {"line_losses": False},
        "Peaker at AKL, not WTO": {"plants.Green_peaker.node": "AKL"},
        "Peaker of 800 MW, not 500": {"plants.Green_peaker.capacity_mw": 800},
        "No inflow adjustment": {"inflows.correlation_weeks": 0},
        "Wind of 2018, not 2019": {"record.wind.year": 2018},
        "Te Uku's nameplate 70 MW, not 64.4": {"record.wind.nameplate_mw.te_uku": 70},
        "Ten load blocks, not five": {"hourly.blocks": 10},
        "Flow penalties a tenth as high": {"flow_penalties": {"below_per_mwh": 50, "above_per_mwh": 5}},
        "Wind 1.90 million a MW, not 2.02": {"candidates.wind.lcoe_per_mwh": 65 * 1.90 / 2.0214},
    },
    "onslow": {
        "As shipped": {},
        "Onslow starts full, not half full": {"reservoirs.Lake_Onslow.initial_mm3": 3100},
        "Onslow half the size": {"reservoirs.Lake_Onslow": {"max_mm3": 1550, "initial_mm3": 775}},
        "Onslow exchanges with Dunstan, not Roxburgh": {
            "hydro_stations.Onslow_Pump.head": "Lake_Dunstan",
            "hydro_stations.Onslow_Gen.tail": "Lake_Dunstan",
        },
    },
}


def wind_mw(name: str, record: Path, overrides: dict[str, object]) -> float:
    graph = build_graph(*prepared(name, record, overrides))
    trainer = Trainer(graph, FAST, seed=0)
    with LocalWorkers(graph, 1) as workers:
        for _ in range(ITERATIONS[name]):
            trainer.iterate(workers)
    return float(unassessed(trainer).start[graph.capacities[0]])


def main() -> None:
    record = parser(__doc__).parse_args().record
    rows = []
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        pending = {
            name: {label: pool.submit(wind_mw, name, record, overrides) for label, overrides in variants.items()}
            for name, variants in VARIANTS.items()
        }
        for name, futures in pending.items():
            shipped_mw = futures["As shipped"].result()
            for label, future in futures.items():
                rows.append([name, label, f"{future.result():,.0f}", f"{future.result() / shipped_mw - 1:+.1%}"])
                print(*rows[-1], flush=True)
    publish("sensitivity", markdown(["Case", "Input", "Wind, MW", "Change"], rows))


if __name__ == "__main__":
    main()
