import re

from jade_py.inputs import load_case
from jade_py.inputs.schema.reference import with_reference
from tests.support.shared import ROOT

PAGE = (ROOT / "docs/case-files.md").read_text(encoding="utf-8")


def test_the_page_is_current():
    assert with_reference(PAGE) == PAGE, "run: make reference"


def test_the_pages_examples_load(small):
    base, variant = re.findall(r"```yaml\n(.*?)```", PAGE, re.DOTALL)
    (small.folder / "base.yaml").write_text(base.replace("../data/island", "data"))
    small.path.write_text(variant)
    assert list(load_case(small.folder / "base.yaml").settings.candidates) == ["peaker"]
    case = small.load()
    assert (case.settings.candidates, case.system.thermal_plants[-1].name) == ({}, "Reserve")
