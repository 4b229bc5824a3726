import json

import pytest
import yaml
from jsonschema import Draft7Validator

from jade_py.inputs.json_schema import SCHEMA_FILE, schema_text
from tests.support.shared import ROOT

SHIPPED = SCHEMA_FILE.read_text(encoding="utf-8")
VALIDATOR = Draft7Validator(json.loads(SHIPPED))


def test_the_shipped_schema_is_valid_and_current():
    Draft7Validator.check_schema(VALIDATOR.schema)
    assert schema_text() == SHIPPED, "run: python -m jade_py.inputs.json_schema"


@pytest.mark.parametrize("path", sorted((ROOT / "configs").rglob("*.yaml")), ids=lambda path: path.name)
def test_it_accepts_the_shipped_cases(path):
    assert [error.message for error in VALIDATOR.iter_errors(yaml.safe_load(path.read_text(encoding="utf-8")))] == []


@pytest.mark.parametrize(
    ("text", "is_valid"),
    [
        ("{extends: base.yaml, candidates: {wind: null, peaker: {max_mw: 1e3}}}", True),
        ("horizon: {weks: 3}", False),
        ("horizon: {discount: 1.5}", False),
        ("horizon: {weeks: many}", False),
        ("candidates: {sea: {kind: tidal}}", False),
    ],
)
def test_it_allows_part_of_a_case_but_no_mistake(text, is_valid):
    assert VALIDATOR.is_valid(yaml.safe_load(text)) == is_valid
