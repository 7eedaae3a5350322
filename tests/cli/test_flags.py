"""A message names an option as its caller knows it."""

import pytest

from fishabm.cli.flags import use_flags_in, with_flags
from fishabm.errors import option, rename_options


@pytest.mark.parametrize(
    ("mention", "in_python", "as_flag"),
    [
        (option("tag_brood"), "`tag_brood=`", "--tag-brood"),
        (option("hold_out", 0), "`hold_out=0`", "--hold-out 0"),
        (option("resume", True), "`resume=True`", "--resume"),
        (option("changes", {"first_year": 1990}), "`changes={'first_year': 1990}`", "--set first_year=1990"),
        (option("vary", {"a": [1, 2], "b": (0, 1)}), "`vary={'a': [1, 2], 'b': (0, 1)}`", "--vary a=1,2 --vary b=0:1"),
        (option("where", {"Run": "Late fall"}), "`where={'Run': 'Late fall'}`", '--where "Run=Late fall"'),
        (option("age_shares", {3: 0.4, 4: 0.6}), "`age_shares={3: 0.4, 4: 0.6}`", "--age-shares 3=0.4,4=0.6"),
    ],
)
def test_an_option_is_a_keyword_in_python_and_a_flag_on_the_command_line(mention, in_python, as_flag):
    assert mention == in_python
    assert with_flags(f"Give {mention}.") == f"Give {as_flag}."


def test_other_text_in_backticks_is_left_alone():
    text = "Put `sheet` beside `table`, not `a=b c` or `years = 3`."
    assert with_flags(text) == text


def test_a_caller_may_name_its_own_controls():
    assert rename_options(f"Lower {option('years')}.", lambda keyword, _: keyword.title()) == "Lower Years."


def test_findings_deep_in_a_summary_are_reworded():
    summary = {"run": {"notes": [f"Raise {option('steps')}."], "seed": 1}}
    use_flags_in(summary)
    assert summary == {"run": {"notes": ["Raise --steps."], "seed": 1}}
