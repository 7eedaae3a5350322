"""Tolerances, and how a reproduction counts and explains its checks."""

import math

import pytest

import fishabm
from fishabm.studies.checks import Group, Pair, Reproduction
from fishabm.studies.reproduce import STUDIES, Study


def pair(simulated):
    return Pair("Creek", "spawners", 100, simulated)


@pytest.mark.parametrize(
    ("check", "holds", "used"),
    [
        (pair(96).within(5), True, 0.8),
        (pair(106).within(5), False, 1.2),
        (pair(110).within_share(0.2), True, 0.5),
        (pair(70).within_share(0.2), False, 1.5),
        (pair(50).within_factor(4), True, 0.5),
        (pair(400).within_factor(2), False, 2),
        (pair(0).within_factor(2), False, math.inf),
        (pair(math.nan).within(5), False, math.nan),
    ],
)
def test_a_check_holds_until_its_tolerance_is_used_up(check, holds, used):
    assert check.holds is holds
    assert check.tolerance_used == pytest.approx(used, nan_ok=True)


def test_checks_that_never_run_the_simulator_are_counted_apart(monkeypatch, tmp_path):
    groups = [
        Group("Runs", [pair(101).within(5), pair(120).within(5), pair(300).reported()], ["wet years", "no strays"]),
        Group("Sums", [pair(100).within(5)], ["the printed table"], "arithmetic"),
    ]
    monkeypatch.setitem(STUDIES, "norris", Study("Creek", "Creek", lambda bench: Reproduction(groups)))
    answer = fishabm.reproduce("norris", out=tmp_path / "out")

    assert answer.findings[0] == (
        "Creek: 1 of 2 checks of the simulator hold, and 1 of 1 that do not run it. "
        "Figures reported without a check: 1."
    )
    assert answer.table["group"].tolist() == ["Runs", "Runs", "Runs", "Sums"]
    assert answer.tables["groups"][["hold", "miss", "reported"]].values.tolist() == [[1, 1, 1], [1, 0, 0]]
    assert "This rests on: wet years; no strays." in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_too_few_replicates_are_refused_by_their_keyword():
    with pytest.raises(fishabm.InputError, match=r"^`replicates=` must be 2 or more, not 1"):
        fishabm.reproduce("norris", replicates=1)
