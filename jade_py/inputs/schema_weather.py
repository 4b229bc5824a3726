"""The keys of a case file that describe hourly data and the weather record."""

from jade_py.inputs.schema_base import Section


class Hourly(Section):
    """Hourly demand and wind, from which the load blocks are built."""


class Record(Section):
    """How to read the weather record, and what stands in for it."""
