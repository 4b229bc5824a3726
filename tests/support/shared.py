"""Reference data that sits beside the checkout, where there is any."""

from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
SHARED_DATA = ROOT.parent / "shared" / "data"
JADE = SHARED_DATA / "jade"
RECORD = SHARED_DATA / "nz-record"

needs_shared = pytest.mark.skipif(not SHARED_DATA.is_dir(), reason="the reference data in ../shared is absent")
