import subprocess
import sys

import pytest

from jade_py.inputs import InputError, load_case, parse_override

PEAKER = "candidates:\n  peaker: &p {kind: plant, node: north, cost_per_mwh: 160, capital_per_mw: 1e6}\n"


def test_values_take_the_type_of_their_key(small):
    small.add(PEAKER + "  NO: {<<: *p, max_mw: 1_500}\nname: 2035\nline_losses: no\ntraining: {iterations: 1e3}\n")
    settings = small.load().settings
    assert (settings.name, settings.line_losses, settings.training.iterations) == ("2035", False, 1000)
    candidate = settings.candidates["NO"]
    assert (candidate.node, candidate.capital_per_mw, candidate.max_mw) == ("North", 1_000_000, 1500)


def test_extends_merges_removes_and_keeps_paths_with_their_file(small, tmp_path):
    small.add(PEAKER + "  spare: *p\nname: base\nblock_profiles: wind.csv\n")
    child = tmp_path / "child.yaml"
    child.write_text("extends: source/small.yaml\nhorizon: {weeks: 2}\ncandidates: {spare: null, peaker: {max_mw: 5}}")
    settings = load_case(child).settings
    assert (settings.name, settings.horizon.start_week, settings.horizon.weeks) == ("child", 51, 2)
    assert (settings.data, settings.block_profiles) == (small.folder / "data", small.folder / "wind.csv")
    assert [(name, each.cost_per_mwh, each.max_mw) for name, each in settings.candidates.items()] == [
        ("peaker", 160, 5)
    ]


def test_a_problem_is_located_in_the_file_that_wrote_it(small, tmp_path):
    small.add("risk:\n  weight: 2\n")
    small.path = tmp_path / "child.yaml"
    small.path.write_text("extends: source/small.yaml\nrisk:\n  worst_fraction: half\n")
    assert small.errors() == [
        "child.yaml:3: risk.worst_fraction: should be a valid number, not 'half'",
        "small.yaml:10: risk.weight: should be less than or equal to 1, not 2",
    ]


ALIAS_PYRAMID = "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n},' * 9}]\n" for n in range(9))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("risk: {wieght: 1}", ":9: risk.wieght: unknown key; did you mean 'weight'?"),
        ("data: data", ":9: data: already given on line 1"),
        ("flow_penalties: {below_per_mwh: 1,000}", "flow_penalties.000: unknown key"),
        ("candidates: {wnid: null}", "nothing of that name to remove"),
        ("line_capacity_scale: true", "should be a valid number"),
        ("line_capacity_scale: nan", "should be a finite number"),
        ("risk:\n\tweight: 1", "indent with spaces"),
        ("name: !!python/name:os.getcwd", "are not read"),
        ("extends: small.yaml", "leads back to this file"),
        ("extends: other.yaml", ":9: extends: no such file"),
        pytest.param("a: " + "[" * 100 + "]" * 100, "nested more than 20 deep", id="nesting"),
        ("a: &a [*a]", "nested more than 20 deep"),
        pytest.param(ALIAS_PYRAMID, "more than 50000 values", id="aliases"),
        pytest.param("#" * 2**20, "larger than the limit of 1 MiB", id="size"),
    ],
)
def test_mistakes(small, text, expected):
    small.add(text)
    (error,) = small.errors()
    assert expected in error


def test_extends_has_a_limit(small):
    for depth in range(1, 12):
        parent, small.path = small.path, small.folder / f"{depth}.yaml"
        small.path.write_text(f"extends: {parent.name}")
    assert "more than 10 files deep" in small.errors()[0]
    assert load_case(parent).settings.name == "10"


def test_overrides(small, monkeypatch):
    monkeypatch.chdir(small.folder.parent)
    small.add(PEAKER)
    texts = ["candidates.peaker=null", "risk={weight: 0.5}", "horizon.terminal_values=true", "data=source/data"]
    settings = small.load(dict(map(parse_override, texts))).settings
    assert (settings.candidates, settings.risk.weight, settings.horizon.terminal_values) == ({}, 0.5, True)
    assert settings.data == small.folder / "data"
    assert parse_override("a.b=1e6") == ("a.b", 1_000_000)
    assert small.errors({"horizon.wekes": 2}) == ["<override>:None: horizon.wekes: unknown key; did you mean 'weeks'?"]
    with pytest.raises(InputError, match="not of the form"):
        parse_override("horizon.weeks")


def test_the_package_imports_no_heavy_library():
    code = "import sys, jade_py.inputs; print({'pandas', 'scipy', 'pyomo'} & sys.modules.keys())"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
