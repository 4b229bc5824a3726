"""Settings that contradict each other."""

from jade_py.inputs.document import Document
from jade_py.inputs.names import folder_name
from jade_py.inputs.problems import InputError, Problems
from jade_py.inputs.schema import Settings
from jade_py.inputs.system import WEEKS_PER_YEAR


def check_settings(settings: Settings, document: Document, problems: Problems) -> None:
    """Raises at once only if the data cannot be found."""

    def refuse(key: str, message: str) -> None:
        problems.add(document.where(*key.split(".")), f"{key}: {message}")

    horizon, inflows, simulation = settings.horizon, settings.inflows, settings.simulation
    if settings.name != folder_name(settings.name):
        refuse("name", f"{settings.name!r} cannot name a folder; try {folder_name(settings.name)!r}")
    if horizon.discount is not None and horizon.weeks != WEEKS_PER_YEAR:
        refuse("horizon.weeks", f"a discounted cycle has {WEEKS_PER_YEAR} weeks, not {horizon.weeks}")
    for key in ("terminal_values", "terminal_cuts"):
        if horizon.discount is not None and getattr(horizon, key):
            refuse(f"horizon.{key}", "a discounted cycle has no end to value; remove this or the discount")
    if horizon.terminal_values and horizon.terminal_cuts:
        refuse("horizon.terminal_cuts", "with terminal_values too, the water that is left would count twice")
    if horizon.discount is not None and inflows.first_week_known:
        remedy = "use a finite horizon that ends with the cycle's cuts (horizon.terminal_cuts)"
        refuse("inflows.first_week_known", f"in a cycle that week would be known every year; {remedy}")
    if simulation.samples and simulation.sequences:
        refuse("simulation.sequences", "give this or simulation.samples, not both")
    if inflows.first_year > inflows.last_year:
        refuse("inflows.first_year", f"{inflows.first_year} is after the last year, {inflows.last_year}")
    elif simulation.first_year is not None or simulation.last_year is not None:
        first = inflows.first_year if simulation.first_year is None else simulation.first_year
        last = inflows.last_year if simulation.last_year is None else simulation.last_year
        if first > last:
            refuse("simulation.first_year", f"{first} is after the last year, {last}")

    folders = [("data", settings.data), *(("fallback_data", folder) for folder in settings.fallback_data)]
    if missing := [(key, folder) for key, folder in folders if not folder.is_dir()]:
        for key, folder in missing:
            refuse(key, f"no such folder: {folder}")
        raise InputError(problems.errors)
