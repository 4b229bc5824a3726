"""What is written to a run's JSON files."""

import json

import numpy as np
import pytest

from jade_py.results.files import json_bytes


def test_numpys_scalars_are_written_as_plain_values():
    written = json_bytes({"converged": np.float64(0.2) <= 0.05, "paths": np.int64(8), "gap": np.float32(0.25)})
    assert json.dumps(json.loads(written)) == '{"converged": false, "paths": 8, "gap": 0.25}'


def test_anything_else_is_still_refused():
    with pytest.raises(TypeError, match="set"):
        json_bytes({"names": {"wind"}})
