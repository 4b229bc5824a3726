import pickle
from pathlib import Path

from jade_py.inputs import InputError, Problem


def test_problems_are_sorted_and_listed_once():
    late, early, whole = Problem(Path("b"), 10, "x"), Problem(Path("b"), 9, "y"), Problem(Path("a"), None, "z")
    assert str(InputError([late, early, whole, late])) == "a: z\nb:9: y\nb:10: x"


def test_one_spoilt_file_does_not_bury_the_next():
    problems = [*(Problem(Path("a"), line, "bad") for line in range(1, 101)), Problem(Path("b"), 1, "bad")]
    assert str(InputError(problems)).splitlines()[-2:] == ["a: and 80 more problems", "b:1: bad"]


def test_an_error_can_cross_processes():
    assert str(pickle.loads(pickle.dumps(InputError([Problem(Path("a"), 1, "bad")])))) == "a:1: bad"
