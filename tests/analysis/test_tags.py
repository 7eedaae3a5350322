"""Tagged fish are a fair sample of their cohorts, and following them changes nothing."""

import numpy as np
import pandas as pd
import pytest
from rivers import simple

import fishabm
from fishabm.engine.tags import Tagger

RESOLUTIONS = ["cohorts", "super-individuals", "individuals"]
# One brood, of year 1, meets everything that splits, merges or moves fish. Its own young never set out.
RICH = {
    "fates": "binomial",
    "years": 5,
    "species": {"smolt_age": 2, "fecundity": 100, "length_cm": [50, 70, 80]},
    "smolts": {"length_cm": 10, "stress": {"moderate": 0.2}},
    "founders": {"years": 1, "spawners": 40},
    "reaches": {
        "table": [{"reach": "A", "fork": "dam"}, {"reach": "B", "fork": "dam"}, {"reach": "C", "fork": "river"}],
        "to": {"by": "fork"},
        "stray_rate": 0.3,
        "strays_leaving": 0.1,
        "prespawn_mortality": {"by": "reach", "values": {"A": 0.1, "B": 0.3, "C": 0}},
        "parr_survival": {"at_capacity": 0.2},
    },
    "diseases": {"BKD": {"smolt": {"exposure": 0.2, "mortality": 0.1}, "adult": {"mortality": 0.2}}},
    "places": {
        "hatchery": {"kind": "hatchery", "releases": 300, "closes": 2, "spawn_naturally": 0.5, "to": "dam"},
        "dam": {
            "kind": "dam",
            "juvenile_mortality": 0.1,
            "adult_mortality": 0.1,
            "routes": {"barge": {"share": 0.3, "delayed_mortality": 0.2, "to": "estuary"}, "spill": {"survival": 0.9}},
            "to": "river",
        },
        "river": {"kind": "fishery", "rule": {"kind": "fixed", "rate": 0.2}, "to": "estuary"},
        "estuary": {"kind": "estuary", "predation_mortality": 0.1, "other_mortality": 0.05, "to": "ocean"},
        "ocean": {"kind": "ocean", "maturation": [0.3, 0.5, 0.2], "mortality": [0.3, 0.1, 0.1]},
    },
}


def rich(resolution, **options):
    sizes = {} if resolution == "cohorts" else {"smolts.length_cv": 0.1}
    return simple({**RICH, "resolution": resolution, **sizes}, **options)


@pytest.fixture(scope="module", params=RESOLUTIONS)
def all_tagged(request):
    return fishabm.run(rich(request.param), tag=100_000, workers=1)


def test_with_every_smolt_tagged_their_fates_are_the_ledger(all_tagged):
    fates, tags = all_tagged.fates, all_tagged.tags
    ours = fates["stage"].isin(["smolt", "ocean", "adult"]) & (fates["year"] > 1) & (fates["fish"] > 0)
    alive = (fates["kind"] == "alive") & (fates["stage"] == "ocean") & (fates["year"] == 5)
    ended = fates[ours & (fates["kind"].isin(["died", "caught", "removed", "spawned"]) | alive)]
    expected = ended.groupby(["year", "place", "stage", "cause", "kind"])["fish"].sum()
    assert len(expected) > 20
    assert tags.groupby(["year", "place", "stage", "cause", "fate"]).size().to_dict() == expected.to_dict()


def test_tags_spawn_in_the_reaches_that_their_cohorts_went_to(all_tagged):
    events, tags = all_tagged.tag_events, all_tagged.tags
    # Each spawner ends on the spawning grounds: by spawning, or by dying there first.
    ends = events[(events["place"] == "reaches") & (events["stage"] == "adult")]
    ends = ends[ends["kind"].isin(["died", "spawned"])]
    spawners = all_tagged.reaches.query("year > 1 and spawners_mean > 0").set_index(["reach", "year"])
    assert ends.groupby(["reach", "year"]).size().to_dict() == spawners["spawners_mean"].to_dict()
    spawned = tags[tags["fate"] == "spawned"]
    assert 0 < (spawned["spawned_in"] != spawned["home"]).sum() < len(spawned)
    assert set(tags.loc[tags["fate"] != "spawned", "spawned_in"]) == {""}


def test_a_tag_ends_once_and_is_never_seen_again(all_tagged):
    events = all_tagged.tag_events
    is_last = events["tag"] != events["tag"].shift(-1)
    assert (events.loc[~is_last, "kind"] == "passed").all()
    assert (events.groupby("tag")["year"].diff().dropna() >= 0).all()


def test_detections_are_the_fish_counted_at_each_place(all_tagged):
    detections = all_tagged.detections
    arrived = all_tagged.passage.query("event == 'arrived'").groupby(["place", "stage"])["fish"].sum()
    occasions = detections.columns[2:]
    assert detections[occasions[1:-1]].sum().to_dict() == {"_".join(where): n for where, n in arrived.items()}
    assert detections["ch"].tolist() == detections[occasions].astype(str).agg("".join, axis=1).tolist()
    barged = all_tagged.tag_events.query("event == 'route: barge'")["tag"]
    assert set(detections.set_index("tag").loc[barged, "ch"].str[:4]) == {"1101"}  # not seen in the river below


@pytest.mark.parametrize("resolution", RESOLUTIONS)
def test_a_river_with_tags_lives_the_same_life(resolution):
    records = []
    for tagger in (None, Tagger(1, "any", smolts=1000, wanted=300)):
        model = fishabm.River(rich(resolution))
        model.tagger = tagger
        for _ in range(5):
            model.step()
        records.append(model.close())
    assert len(tagger.tags) == 300
    for kept in ("series", "ledger", "by_reach"):
        np.testing.assert_equal(*(getattr(each, kept) for each in records))


@pytest.mark.parametrize(
    "changes",
    [{"fates": "expected"}, *({"fates": "binomial", "resolution": each} for each in RESOLUTIONS)],
    ids=str,
)
def test_a_sample_of_tags_survives_at_its_cohorts_rate(changes):
    # Reach B has three quarters of the smolts, and they survive the river half as well.
    rows = [{"reach": "A", "n": 1000, "loss": 0.2}, {"reach": "B", "n": 3000, "loss": 0.6}]
    settings = {"founders.spawners": {"column": "n"}, "places.river.juvenile_mortality": {"column": "loss"}}
    scenario = simple({**changes, **settings, "reaches.table": rows, "places.ocean.mortality": [0.5]})
    tags = fishabm.run(scenario, tag=4000, tag_brood=1, workers=1).tags
    for sample, chance in (
        (tags["home"] == "B", 0.75),
        (tags.query("home == 'A'")["fate"] == "spawned", 0.4),
        (tags.query("home == 'B'")["fate"] == "spawned", 0.2),
    ):
        assert sample.mean() == pytest.approx(chance, abs=4.5 * np.sqrt(chance * (1 - chance) / len(sample)))


def test_tags_live_in_the_chosen_replicate():
    result = fishabm.run(rich("cohorts", replicates=3), tag=100_000, tag_replicate=3, workers=1)
    years = result.years.query("replicate == 3").set_index("year")
    assert len(result.tags) == years[["smolts", "hatchery_smolts"]].sum().sum()
    assert result.tags.query("fate == 'caught'").groupby("year").size().to_dict() == years["harvest"].loc[4:].to_dict()


def test_a_single_fish_keeps_its_relative_size_and_a_forgotten_state_is_blank():
    result = fishabm.run(rich("individuals"), tag=500, workers=1)
    adults = result.tags.query("stage == 'adult'")
    assert adults["smolt_length_cm"].std() > 0.5
    np.testing.assert_allclose(adults["length_cm"] / adults["smolt_length_cm"], adults["age"].map({3: 5, 4: 7}))
    events = result.tag_events
    assert set(events.query("place == 'estuary' and stage == 'smolt'")["stress"]) == {"none", "moderate"}
    assert set(events.query("stage == 'adult'")["stress"]) == {""}


def test_tags_are_saved_and_come_back_whole(tmp_path, monkeypatch):
    monkeypatch.setattr("fishabm.reports.run_report.sections", lambda *_: [])  # slow, and tested elsewhere
    result = fishabm.run(rich("super-individuals"), tag=200, workers=1, out=tmp_path / "run")
    opened = fishabm.open_result(tmp_path / "run")
    assert opened.data.identical(result.data)
    for name in ("tags", "tag_events", "detections"):
        pd.testing.assert_frame_equal(getattr(opened, name), getattr(result, name))
        assert pd.read_csv(tmp_path / "run" / f"{name}.csv").shape == getattr(result, name).shape


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tag": 0}, "from 1 to 100000"),
        ({"tag": 2.5}, "whole number"),
        ({"tag": 5, "tag_brood": 9}, "`tag_brood=` is 9"),
        ({"tag": 5, "tag_replicate": 2}, "`tag_replicate=` is 2"),
        ({"tag": 5, "tag_brood": 4}, "no smolts"),
        ({"tag_brood": 1}, "need `tag=`"),
    ],
)
def test_impossible_tags_are_refused(options, message):
    with pytest.raises(fishabm.InputError, match=message):
        fishabm.run(simple(), **options)
