"""`compare`: paired differences."""

import json
import re

import numpy as np
import pytest
from rivers import curved, simple
from scipy import stats

import fishabm
from fishabm.analysis.compare.differences import paired
from fishabm.cli.main import main
from fishabm.results.estimates import Metric

LOSS = "places.river.juvenile_mortality"
SEA = "places.ocean.mortality"


def row(table, **where):
    (found,) = table.loc[(table[list(where)] == list(where.values())).all(axis=1)].to_dict("records")
    return found


def test_differences_reaches_and_causes_by_hand():
    """Half the smolts of two reaches are lost, and the variant gives reach A half as many eggs again."""
    table = [{"reach": "A", "eggs": 150, "start": 1000}, {"reach": "B", "eggs": 100, "start": 1000}]
    scenario = simple({"reaches.table": table, "founders.spawners": {"column": "start"}, "reaches.stray_rate": 0})
    answer = fishabm.compare(scenario, variant={LOSS: 0.5, "species.fecundity": {"column": "eggs"}}, workers=1)
    spawners = row(answer.table, metric="mean_spawners")
    assert (spawners["baseline"], spawners["value"]) == pytest.approx((20_000, 12_500))
    reaches = answer.tables["reaches"]
    assert dict(zip(reaches["reach"], reaches["difference"], strict=True)) == pytest.approx({"A": -2500, "B": -5000})
    top = answer.tables["causes"].iloc[0]
    assert (top["place"], top["baseline_share"], top["share"]) == ("river", 0, pytest.approx(0.5))


def test_finished_runs_give_the_paired_t_interval_without_running_again(monkeypatch):
    before = fishabm.run("starter", replicates=30, years=15, workers=1)
    after = fishabm.run(before.scenario, changes={"places.dam.juvenile_mortality": 0.295}, workers=1)
    monkeypatch.setattr("fishabm.jobs.session.simulate", None)
    found = row(fishabm.compare(before, after).table, metric="mean_spawners")
    a, b = (each.years.query("year > 5").groupby("replicate")["spawners"].mean() for each in (before, after))
    assert (found["low"], found["high"]) == pytest.approx(tuple(stats.ttest_rel(b, a).confidence_interval()))
    assert (found["chance_higher"], found["chance_lower"]) == ((b > a).mean(), (b < a).mean())
    with pytest.raises(fishabm.InputError, match="finished Result"):
        fishabm.compare(before, after, seed=2)


def test_pairing_cuts_the_variance_at_least_threefold():
    def spawners(attraction, seed):
        changes = {"places.collector.attraction": attraction}
        result = fishabm.run("deschutes-chinook", changes=changes, replicates=200, seed=seed, workers=1)
        return result.metric("mean_spawners").by_replicate()

    before = spawners(0.60, 1)
    assert np.var(spawners(0.63, 2) - before) >= 3 * np.var(spawners(0.63, 1) - before)


@pytest.mark.parametrize(("before", "after"), [(0.02, 0.03), (0.3, 0.5)])
def test_the_interval_for_two_chances_covers_the_truth(before, after):
    years = np.random.default_rng(1).random((1000, 60))
    found = [paired(*(Metric("", 1.0 * (each < p), kind="chance") for p in (before, after))) for each in years]
    assert np.mean([each["low"] <= after - before <= each["high"] for each in found]) > 0.92


def test_rounding_error_is_no_difference():
    """Straying among equal reaches moves no fish on balance."""
    scenario = simple({"reaches.table": [{"reach": name} for name in "ABC"], LOSS: {"uniform": [0, 1]}}, replicates=20)
    answer = fishabm.compare(scenario, variant={"reaches.stray_rate": 0.37}, workers=1)
    assert row(answer.table, metric="mean_spawners")["chance_higher"] == 0
    assert not answer.tables["reaches"]["difference"].any()


def test_all_scenarios_take_the_first_ones_seed():
    first = fishabm.load("starter", replicates=10, years=10)
    answer = fishabm.compare(first, first.change({"seed": 9, "replicates": 3}), workers=1)
    assert not answer.table["difference"].fillna(0).any()
    assert any("seed and number of replicates are used for all" in line for line in answer.findings)


def test_scenarios_without_any_loss_are_compared(tmp_path):
    answer = fishabm.compare(curved(), variant={"reaches.recruitment.capacity": 1200}, workers=1, out=tmp_path / "out")
    for metric in ("long_run_spawners", "mean_spawners"):
        found = row(answer.table, metric=metric)
        assert (found["difference"], found["percent_change"]) == pytest.approx((200, 20))
    assert "from 1,000 to 1,200, a change of +200 (+20%)" in answer.findings[0]
    assert answer.tables["causes"].empty and (tmp_path / "out" / "figures" / "causes.svg").is_file()


def test_scenarios_are_ranked_by_name_on_the_long_run():
    """The first generation of the flash is the largest of all, but it settles lowest."""
    today = curved(changes={"name": "Today"})
    flash = curved(capacity={"steps": [[1, 9000], [5, 800]]}, changes={"name": "A flash"})
    restored = curved(capacity=1100, changes={"name": "Restored"})

    answer = fishabm.compare(today, flash, restored, workers=1)
    ranking = answer.tables["ranking"]
    assert list(ranking["name"]) == ["Restored", "Today", "A flash"]
    assert ranking["percent_change"].dropna().tolist() == pytest.approx([10, -20])
    assert "Restored ranks first" in answer.findings[0]

    by_mean = fishabm.compare(today, flash, restored, metric="mean_spawners", workers=1)
    assert by_mean.tables["ranking"]["name"][0] == "A flash"


def test_a_lower_risk_ranks_higher():
    answer = fishabm.compare(curved(), variant={LOSS: 0.99}, metric="quasi_extinction_probability", workers=1)
    assert answer.tables["ranking"]["value"].tolist() == [0, 1]


def test_a_loss_is_blamed_only_if_its_own_rate_moved():
    """Fewer smolts get to the sea, so fewer die there, at the same rate."""
    scenario = curved(changes={LOSS: 0.1, SEA: [0.5, 0, 0]})
    answer = fishabm.compare(scenario, variant={LOSS: 0.3}, workers=1)
    at_sea = row(answer.tables["causes"], place="ocean")
    assert at_sea["difference"] < 0 and not at_sea["moved"]
    assert "from 10% to 30%" in answer.findings[0] and "at sea" not in answer.findings[0]


def test_the_range_of_the_change_is_that_of_the_futures():
    """Spawners are 1,000 x survival, so halving them takes away from 250 to 500, evenly."""
    scenario = curved(productivity=40, changes={SEA: [{"uniform": [0, 0.5], "per": "replicate"}, 0, 0]}, replicates=400)
    finding = fishabm.compare(scenario, variant={LOSS: 0.5}, workers=1).findings[0]
    low, high = re.search(r"9 futures of 10 the change is from (-\d+) to (-\d+)", finding).groups()
    assert (int(low), int(high)) == pytest.approx((-487.5, -262.5), abs=10)


def test_scenarios_that_cannot_be_paired_are_said_to_be():
    noisy = curved(changes={SEA: [{"uniform": [0, 0.5]}, 0, 0]}, replicates=5)
    assert not fishabm.compare(noisy, variant={LOSS: 0.1}, workers=1).summary["cautions"]

    answer = fishabm.compare(noisy, variant={"first_year": 2000}, workers=1)
    assert any("cannot be fully paired" in note for note in answer.summary["run"]["notes"])
    assert "same random years" not in " ".join(answer.findings)


def test_a_note_found_by_running_one_side_names_that_side():
    answer = fishabm.compare(curved(changes={"reaches.strays_arriving": 10}), variant={LOSS: 1}, workers=1)
    (note,) = answer.summary["run"]["notes"]
    assert note.startswith("Juvenile mortality at river = 1: No natural-origin adult returns")


def test_command_writes_a_folder_in_which_names_stay_text(tmp_path, capsys):
    (tmp_path / "=$x_{$.toml").write_text('extends = "starter"\nplaces.fishery.rule.rate = 0\n')
    options = ["--replicates", "10", "--years", "12", "--workers", "1", "--out", str(tmp_path / "out"), "--json"]
    assert main(["compare", "starter", str(tmp_path / "=$x_{$.toml"), *options]) == 0
    rows = json.loads(capsys.readouterr().out)["differences"]
    found = {each["metric"]: each for each in rows if each["scenario"] == "=$x_{$"}
    assert found["mean_spawners"]["low"] > 0 and found["mean_harvest"]["value"] == 0
    assert "\n'=$x_{$,mean_spawners," in (tmp_path / "out" / "differences.csv").read_text()
    assert (tmp_path / "out" / "figures" / "causes.png").is_file()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("starter", "--variant"),
        ("starter --variant seed=2", "cannot change the seed"),
        ("starter --variant reaches.stray=0", "stray_rate"),
        ("starter starter --metric spawners", "mean_spawners"),
        ("starter starter --reach Nowhere", "no reach or system"),
    ],
)
def test_bad_input(arguments, message, tmp_path, capsys):
    assert main(["compare", *arguments.split(), "--out", str(tmp_path / "out")]) == 2
    assert message in capsys.readouterr().err and not list(tmp_path.iterdir())


def test_the_baselines_rate_does_not_depend_on_the_variant():
    baseline = curved(changes={LOSS: {"steps": [[1, 0.6], [15, 0.1]]}})
    own = row(fishabm.run(baseline, workers=1).losses, place="river")["rate"]
    for loss in (0.05, 0.9):
        found = row(fishabm.compare(baseline, variant={LOSS: loss}, workers=1).tables["causes"], place="river")
        assert (found["baseline_rate"], found["rate"]) == pytest.approx((own, loss))


def test_a_gain_that_is_all_hatchery_fish_is_shown_to_be():
    hatchery = {"kind": "hatchery", "to": "river", "releases": 300, "spawn_naturally": 1}
    finding = fishabm.compare(curved(), variant={"places.ponds": hatchery}, workers=1).findings[0]
    assert "from 1,000 to 1,300" in finding
    assert "Not counting hatchery fish, it has 1,000 in the long run against 1,000" in finding
