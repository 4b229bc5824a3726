"""How `plan check` grows with a file of half-hourly demand at 20 nodes.

python benchmarks/long_series.py [YEARS...]
"""

import os
import subprocess
import sys
import tempfile
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

NODES = [f"N{number}" for number in range(20)]
CASE = f"""\
data: .
horizon: {{start_year: 2020, weeks: 52}}
inflows: {{first_year: 2001, last_year: 2001}}
hourly: {{nodes: [{", ".join(NODES)}], demand: load.csv}}
plants:
""" + "".join(f"  gas_{node}: {{node: {node}, capacity_mw: 200, cost_per_mwh: 90}}\n" for node in NODES)


def write_case(folder: Path, years: int) -> None:
    (folder / "case.yaml").write_text(CASE)
    (folder / "hydro_arcs.csv").write_text("ORIG,DEST\nWeir,SEA\n")
    (folder / "inflows.csv").write_text("YEAR,WEEK,Weir\n" + "".join(f"2001,{week},0\n" for week in range(1, 53)))
    start, step, rng = datetime(2021 - years, 1, 1), timedelta(minutes=30), np.random.default_rng(0)
    with (folder / "load.csv").open("w") as file:
        print("timestamp", *NODES, sep=",", file=file)
        for count in range((datetime(2021, 1, 1) - start) // step):
            demand_mw = rng.uniform(50, 150, len(NODES)).round(2).tolist()
            file.write(f"{start + count * step:%d/%m/%Y %H:%M},{','.join(map(str, demand_mw))}\n")


def main(lengths_years: list[int]) -> None:
    print("| Years | File, MB | CPU, s | Memory, MB |\n|---|---|---|---|")
    for years in lengths_years:
        with tempfile.TemporaryDirectory() as folder:
            write_case(Path(folder), years)
            command = [sys.executable, "-m", "jade_py", "check", "case.yaml"]
            process = subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL)
            _, status, used = os.wait4(process.pid, 0)
            if status:
                sys.exit("plan check failed")
            size_mb, seconds = Path(folder, "load.csv").stat().st_size / 1e6, used.ru_utime + used.ru_stime
            print(f"| {years} | {size_mb:.1f} | {seconds:.1f} | {used.ru_maxrss / 1e3:.0f} |")


if __name__ == "__main__":
    main([int(years) for years in sys.argv[1:]] or [1, 5, 10, 20])
