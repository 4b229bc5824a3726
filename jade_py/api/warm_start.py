"""Starts training from another run's cuts, where they are sure to hold."""

from jade_py.inputs import Case
from jade_py.inputs.comparison import operating_differences, same
from jade_py.inputs.problems import Location
from jade_py.model.graph import initial_state
from jade_py.results.checkpoint import read_checkpoint
from jade_py.results.folder import RunFolder
from jade_py.results.inputs import saved_inputs
from jade_py.sddp.cuts import CutPool
from jade_py.sddp.graph import PolicyGraph
from jade_py.weather import Weather


def saved_cuts(case: Case, weather: Weather, graph: PolicyGraph) -> dict[int, CutPool]:
    """A cut bounds the cost of operating from any state, so only the start and the cost of building may differ."""
    if case.settings.training.warm_start is None:
        return {}
    folder = RunFolder(case.settings.training.warm_start)
    where = Location(folder.path)
    if not folder.holds_a_run:
        raise where.error("is not a run folder, so has no cuts to start from; train it first (JADE's are not read)")
    old_case, old_weather = saved_inputs(folder)
    changes = operating_differences(old_case, case) or _weather_differences(old_weather, weather)
    if changes := changes or _stocks_out_of_range(old_case, case, graph):
        raise where.error(
            f"its cuts could overstate this case's costs, as the two differ in {', '.join(changes)}. Only starting "
            "storage and capital costs may differ; to train afresh, give --set training.warm_start=null"
        )
    pools = read_checkpoint(folder, graph)[1].pools
    holding_capital = 0 if graph.invests else None
    return {future: pool for future, pool in pools.items() if future != holding_capital}


def _weather_differences(old: Weather, new: Weather) -> list[str]:
    parts = {"load": "demand", "outcomes": "inflows", "wind": "wind"}
    return [label for part, label in parts.items() if not same(getattr(old, part), getattr(new, part))]


def _stocks_out_of_range(old: Case, new: Case, graph: PolicyGraph) -> list[str]:
    """A cycle's cuts for its first week hold only at the levels that the old run could bring to it."""
    if new.settings.horizon.discount is None:
        return []
    last, before, after = graph.nodes[-1].stage, initial_state(old), initial_state(new)
    names = [graph.state_names[state] for state in last.decided]
    return [
        f"{name}, which starts outside the limits of the cycle's last week"
        for name, lower, upper in zip(names, *last.decided_box, strict=True)
        if not min(lower, before[name]) <= after[name] <= max(upper, before[name])
    ]
