"""Whether a policy's cost and shedding on the record are what its own samples lead one to expect."""

from dataclasses import dataclass
from math import ceil
from typing import Any

import numpy as np

from jade_py.inputs.case import Case
from jade_py.model.droughts import remedy
from jade_py.results.reliability import YEARS_A_BLOCK, block_shares, mean_of_blocks, years_spanned
from jade_py.sddp.arrays import Floats

MEASURES = {"cost": "operating cost", "shed_mwh": "load shed"}

_FEWEST_PASSES = 10
_SAMPLED_WEEKS = 4000  # about as many solves as 80 recorded years take
_MOST_SAMPLED_RECORDS = 5
_SHUFFLES = 10_000
_UNLIKELY = 0.05
_ROUNDING = 1e-6


@dataclass(frozen=True)
class HistoryCheck:
    """Compares `recorded_passes` of history with a few sampled records of the same length."""

    case: Case
    recorded_passes: int
    resets: bool

    @property
    def _stride(self) -> int:
        """Passes of over a year overlap in the record, so only those that follow one another are compared."""
        return years_spanned(self.case)

    @property
    def passes(self) -> int:
        """In each record."""
        return ceil(self.recorded_passes / self._stride)

    @property
    def sampled_records(self) -> int:
        if self.passes < _FEWEST_PASSES:
            return 0
        return min(max(_SAMPLED_WEEKS // (self.passes * len(self.case.system.weeks)), 1), _MOST_SAMPLED_RECORDS)

    def outcome(self, totals: list[dict[str, float]]) -> dict[str, Any]:
        """`totals` are by pass: the recorded ones, and then each sampled record's."""
        if not self.sampled_records:
            needed = (_FEWEST_PASSES - 1) * self._stride + 1
            return {"differs": None, "verdict": f"Too few years to compare with sampled ones; that takes {needed}."}
        totals = totals[: self.recorded_passes : self._stride] + totals[self.recorded_passes :]
        blocks = self.passes if self.resets else self.passes // YEARS_A_BLOCK
        measures = {
            name: compared(np.reshape([each[name] for each in totals], (-1, self.passes)), blocks) for name in MEASURES
        }
        unlikely = {name: each for name, each in measures.items() if each["p_value"] < _UNLIKELY}
        sizes = {"recorded_years": self.passes, "sampled_years": self.passes * self.sampled_records}
        return {"differs": bool(unlikely), "verdict": self._verdict(unlikely), **sizes, **measures}

    def _verdict(self, unlikely: dict[str, dict[str, Any]]) -> str:
        if not unlikely:
            return "Chance could explain the differences from the sampled years, though that does not prove them alike."
        is_higher = {name: each["recorded"] > each["sampled"]["mean"] for name, each in unlikely.items()}
        faults = " and ".join(f"{'more' if up else 'less'} {MEASURES[name]}" for name, up in is_higher.items())
        is_worse = next(iter(is_higher.values()))
        return (
            f"The recorded years bring {faults} than the sampled ones, by more than chance allows. The present cost "
            f"and any plan rest on the samples, so are likely too {'hopeful' if is_worse else 'cautious'}. "
            f"{remedy(self.case.settings, widen=is_worse)} To compare their droughts, run: plan check"
        )


def compared(records: Floats, blocks: int) -> dict[str, Any]:
    """`records` has a row for the real record and then one for each sampled record, and a column a pass.

    If the real one is like the others, any block of its years could as well have been theirs. The p-value is the share
    of such shuffles whose mean lies as far out, on either side. That holds however rare and large the dry years are.
    """
    shares = np.array([block_shares(record, blocks) for record in records])
    picks = np.random.default_rng(0).integers(len(records), size=(_SHUFFLES, blocks))
    shuffled, recorded = shares[picks, np.arange(blocks)].sum(axis=1), float(records[0].mean())
    slack = _ROUNDING * (1 + abs(recorded))
    as_far_out = min(np.sum(shuffled >= recorded - slack), np.sum(shuffled <= recorded + slack))
    sampled = mean_of_blocks(blocks * shares[1:].ravel(), records)
    return {"recorded": recorded, "sampled": sampled, "p_value": min(2 * (int(as_far_out) + 1) / (_SHUFFLES + 1), 1.0)}
