"""`plan simulate`."""

import time
from pathlib import Path

import click

from jade_py.cli.options import Years, seed_option


@click.command()
@click.argument("run", metavar="[RUN or CASE]", required=False, type=click.Path(path_type=Path))
@click.option("--years", type=Years(), help="Recorded inflow years to run in sequence. Default: the case's.")
@click.option("--samples", type=click.IntRange(min=1), metavar="N", help="Run this many sampled years instead.")
@seed_option
def simulate(run: Path | None, years: tuple[int, int] | None, samples: int | None, seed: int | None) -> None:
    """Run a trained policy week by week, and write its traces.

    With no argument, simulates the latest run under runs/.
    """
    if years and samples:
        raise click.UsageError("give --years or --samples, not both")
    started = time.monotonic()
    from jade_py.api.simulation import find_run, simulate_folder
    from jade_py.cli.printing import Money, console, print_heading, print_table
    from jade_py.cli.progress import status

    with status(started) as shown:
        simulated = simulate_folder(
            find_run(run), years, samples, seed, lambda done, total: shown.show(f"week {done} of {total}", done / total)
        )
    summary, about = simulated.summary, simulated.simulation
    assert about is not None
    is_sampled = about["kind"] == "sampled"
    inflows = f"{about['years']} sampled years" if is_sampled else f"{about['first_year']} to {about['last_year']}"
    print_heading(f"{summary['name']}: simulated {about['weeks']} weeks on the inflows of {inflows}", about["record"])
    means = about["means"]
    money = Money(summary["currency"], means["cost"])
    rows = [
        ["Operating cost", money(means["cost"]), money.unit],
        ["  of which shedding", money(means["shedding_cost"]), money.unit],
        ["Load shed", f"{means['shed_mwh'] / 1000:z,.1f}", "GWh"],
        ["Surplus power", f"{means['surplus_mwh'] / 1000:z,.1f}", "GWh"],
        ["Spill, summed over stations", f"{means['spill_mm3']:z,.0f}", "Mm3"],
        ["Emissions", f"{means['co2_t'] / 1000:z,.1f}", "kt CO2"],
    ]
    print_table(["Mean of these years", "", ""], rows, note_column=True)
    console().print()
    if not summary["converged"]:
        console().print("The policy's training has not converged.", style="yellow")
    console().print(f"Traces are in {simulated.path / 'simulation'}", soft_wrap=True)
