"""The files of a weather record, and their names in its folder."""

from dataclasses import dataclass

INFLOWS = "inflows.csv"


@dataclass(frozen=True)
class MeterFiles:
    """A data set with a file a month."""

    pattern: str
    code_column: str

    def names(self, year: int) -> list[str]:
        return [self.pattern.format(year=year, month=month) for month in range(1, 13)]


GENERATION = MeterFiles("generation/{year}{month:02}_Generation_MD.csv", "Gen_Code")
GRID_EXPORT = MeterFiles("grid-export/{year}{month:02}_Grid_export.csv", "POC")


def spellings(name: str) -> tuple[str, str]:
    """A file's name, plain and gzipped."""
    return name, f"{name}.gz"
