import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from jade_py.inputs.jade.selectors import select_names, select_numbers

quick = settings(max_examples=150, derandomize=True, deadline=None, database=None)

WEEKS = range(1, 53)


@pytest.mark.parametrize(
    ("text", "expected"),
    [("7", {7}), ("7.0", {7}), ("20 - 22", {20, 21, 22}), ("52; 1-2", {1, 2, 52}), ("ALL;!3-51", {1, 2, 52})],
)
def test_numbers(text, expected):
    assert select_numbers(text, WEEKS) == expected


@pytest.mark.parametrize(("text", "expected"), [("all;!si", {0, 1}), ("Mid-North", {1}), ("NI-SI", {0, 1, 2})])
def test_names(text, expected):
    assert select_names(text, ("NI", "Mid-North", "SI")) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [("53", "not from 1 to 52"), ("4-Oct", "not from 1"), ("50-2", "backwards"), ("!4", "start with 'all;'")],
)
def test_mistakes(text, message):
    with pytest.raises(ValueError, match=message):
        select_numbers(text, WEEKS)


@quick
@given(st.lists(st.tuples(st.booleans(), st.integers(1, 52), st.integers(1, 52)), max_size=5))
def test_the_last_item_that_names_a_week_decides_it(items):
    items = [(True, 1, 52), *((keep, min(a, b), max(a, b)) for keep, a, b in items), (True, 9, 9)]
    text = ";".join(f"{'' if keep else '!'}{low}-{high}" for keep, low, high in items)
    expected = {week for week in WEEKS if [keep for keep, low, high in items if low <= week <= high][-1]}
    assert select_numbers(text, WEEKS) == expected


@quick
@given(st.text("0159-;! al.²", max_size=12))
def test_any_text_gives_weeks_or_a_cause_that_quotes_it(text):
    try:
        weeks = select_numbers(text, WEEKS)
    except ValueError as error:
        assert str(error).startswith("'")
    else:
        assert set() < weeks <= set(WEEKS)
