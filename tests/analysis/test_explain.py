"""What `explain` says that a scenario's numbers imply."""

import pytest
from rivers import curved, simple

import fishabm
from fishabm.cli.main import main


@pytest.mark.parametrize(("founders", "years"), [(500, 30), (30_000, 20), (500, 6)])
def test_the_implied_equilibrium_is_beverton_and_holts_wherever_the_run_starts_and_ends(founders, years):
    """S = 2 S / (1 + 2 S / 1,000) at 500."""
    summary = fishabm.explain(curved("beverton-holt", productivity=2, founders=founders, years=years)).summary
    assert summary["trial"]["equilibrium"] == pytest.approx(500)
    assert "implied equilibrium" in summary["implies"][1] and not summary["warnings"]


def test_a_stock_that_goes_on_growing_has_no_equilibrium():
    assert fishabm.explain(curved(productivity=1.1, capacity=1e9)).summary["trial"]["equilibrium"] is None


def test_a_run_whose_driver_ends_with_it_is_not_carried_on():
    history = {"drivers.flow": {"series": [0.0] * 30}, "places.river.juvenile_mortality": {"driver": "flow"}}
    summary = fishabm.explain(curved(productivity=0.8, changes=history)).summary
    assert summary["trial"]["equilibrium"] is None and "still changing" in summary["implies"][1]


def test_the_starter_shows_its_typed_losses_and_has_no_warning(capsys):
    assert main(["explain", "starter"]) == 0
    printed = capsys.readouterr().out
    for words in ("incubation 50%", "passage at dam 30%", "year 2 at sea 40%", "smolts per spawner", "No faults found"):
        assert words in printed


@pytest.mark.parametrize(
    ("change", "warning"),
    [
        ("places.dam.juvenile_mortality=1", "Every fish is lost to passage at dam (smolts)"),
        ("places.ocean.mortality=[0.05,0.1,0.1]", "Smolt-to-adult return is"),
        ("reaches.egg_mortality=0.999", "Egg-to-smolt survival is"),
        ("places.fishery.rule.rate=0.95", "The stock dies out"),
    ],
)
def test_implausible_numbers_get_a_warning(change, warning, capsys):
    assert main(["explain", "starter", "--set", change, "--replicates", "2"]) == 0
    printed = capsys.readouterr().out
    assert warning in printed and "No faults found" not in printed


def test_a_trial_that_cannot_run_is_a_warning():
    summary = fishabm.explain(simple(years=100)).summary
    assert summary["trial"] is None and summary["warnings"][0].startswith("A trial run failed")


def test_a_survival_is_listed_as_it_was_typed():
    keys = fishabm.explain(simple({"places.river.juvenile_survival": 0.9}), trial=False).table.set_index("key")
    assert keys["value"]["places.river.juvenile_survival"] == 0.9
    assert "places.river.juvenile_mortality" not in keys.index


def test_the_trial_can_be_left_out(monkeypatch, capsys):
    monkeypatch.setattr("fishabm.jobs.session.simulate", None)
    assert main(["explain", "starter", "--no-trial"]) == 0
    assert "equilibrium" not in capsys.readouterr().out


def test_a_stock_that_swings_about_its_mean_is_not_called_level():
    lines = curved(productivity=1, founders={"steps": [[1, 900], [2, 100]]})
    implies = " ".join(fishabm.explain(lines).summary["implies"])
    assert "swing between 100 and 900" in implies and "are level" not in implies
