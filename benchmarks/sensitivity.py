"""How the wind built responds to each assumed input, and to the stand-in record. Takes 12 minutes on two cores.

Every variant of a case gets the same iterations and the same draws, so differences are less noisy than levels.
"""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from harness import markdown, parser, prepared, publish

from jade_py.model.graph import build_graph
from jade_py.sddp.trainer import FAST, Trainer
from jade_py.sddp.workers.local import LocalWorkers

ITERATIONS = {"onslow": 30, "peakers": 16, "wind-only": 20, "peakers-extended": 16}
STAND_IN = "The stand-in record"
VARIANTS: dict[str, dict[str, dict[str, object]]] = {
    "onslow": {
        "As shipped": {},
        STAND_IN: {},
        "Onslow starts full, not half full": {"reservoirs.Lake_Onslow.initial_mm3": 3100},
        "Onslow's lower lake is Dunstan, not Roxburgh": {
            "hydro_stations.Onslow_Pump.head": "Lake_Dunstan",
            "hydro_stations.Onslow_Gen.tail": "Lake_Dunstan",
        },
    },
    "peakers": {
        "As shipped": {},
        STAND_IN: {},
        "Demand 50 TWh, not 47": {"hourly.demand_twh": 50},
        "AC lines at their 2020 limits, not doubled": {"line_capacity_scale": 1},
        "No line losses": {"line_losses": False},
        "Peaker at AKL, not WTO": {"plants.Green_peaker.node": "AKL"},
        "Peaker of 800 MW, not 500": {"plants.Green_peaker.capacity_mw": 800},
        "Discounting once a year, not weekly": {"horizon.weekly_discounting": False},
        "Wind of 2018, not 2019": {"record.wind.year": 2018},
        "Three load blocks, not five": {"hourly.blocks": 3},
    },
    "wind-only": {"As shipped": {}, STAND_IN: {}},
    "peakers-extended": {"As shipped": {}, "Demand 39.5 TWh, not 47": {"hourly.demand_twh": 39.5}},
}


def wind_mw(name: str, record: Path, overrides: dict[str, object]) -> float:
    case, weather = prepared(name, record, overrides)
    graph = build_graph(case, weather)
    trainer = Trainer(graph, FAST, seed=0)
    with LocalWorkers(graph, 1) as workers:
        for _ in range(ITERATIONS[name]):
            trainer.iterate(workers)
    built_mw = zip(case.settings.candidates, trainer.policies[0].start[graph.capacities], strict=True)
    return float(sum(mw for candidate, mw in built_mw if candidate in weather.wind))


def main() -> None:
    record = parser(__doc__).parse_args().record
    rows = []
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        pending = {
            name: {
                label: pool.submit(wind_mw, name, Path("stand-in") if label == STAND_IN else record, overrides)
                for label, overrides in variants.items()
            }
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
