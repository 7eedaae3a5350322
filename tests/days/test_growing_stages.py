"""Growth through the stages, against one fish that is grown day by day."""

import numpy as np
import pytest
from gauges import gauged, record, without_leap_days
from rivers import fish

import fishabm
from fishabm import InputError

UPPER = record()["upper"]
RIVER = {
    "years": 5,
    "species.smolt_age": None,
    "reaches.parr_survival": None,
    "reaches.incubation": None,
    "reaches.growth": {"temperature": {"driver": "water"}, "fry_length_cm": 3.5, "ration": 0.4},
    "reaches.stages": [
        {"name": "summer", "age": 1, "growing_season": "Jan-Oct", "survival": 0.2},
        {"name": "winter", "age": 2, "growing_season": "Nov-Mar", "ration": 0.2, "smolting": 1},
    ],
}
LINKED = {
    "reaches.table": [{"reach": "A", "below": "B", "warmer": 0}, {"reach": "B", "below": "river", "warmer": 3}],
    "reaches.to": {"by": "below"},
    "drivers.water.plus": {"column": "warmer"},
}
SUMMER = without_leap_days(UPPER["2003-01":"2003-10"])
WINTER = without_leap_days(UPPER["2003-11":"2004-03"])


def growing(changes=None):
    return gauged(RIVER | (changes or {}))


def with_eggs(changes):
    """Eggs that are laid on one day in the autumn, and emerge the next year."""
    eggs = {"temperature": {"driver": "water"}, "spawning_day": {"mean": 300}, "development": {"degree_days": 800}}
    return gauged(RIVER | changes).change({"reaches.incubation": eggs})


def grown(length_cm, temperatures, ration):
    """Perry et al. (2015), in small steps of mass."""
    grams = 4e-6 * (10 * length_cm) ** 3.2252
    for water in np.repeat(temperatures, 50):
        rate = max(0.415 * (water - 1.833) * (1 - np.exp(0.315 * (water - 24.918))), 0)
        grams += ration * rate / 100 * grams ** (1 - 0.338) / 50
    return (grams / 4e-6) ** (1 / 3.2252) / 10


def smolt(summer=SUMMER, winter=WINTER):
    return grown(grown(3.5, summer, 0.4), winter, 0.2)


def first_smolts(scenario):
    return fishabm.run(scenario, workers=1).data.sel(year=2004)


@pytest.mark.parametrize("resolution", ["cohorts", "super-individuals"])
def test_smolts_have_grown_through_each_season_at_its_ration(resolution):
    smolts = first_smolts(growing({"resolution": resolution}))
    for name in ("smolt_length_cm_mean", "smolt_length_cm", "sea_entry_length_cm"):
        assert smolts[name].item() == pytest.approx(smolt(), rel=1e-4)


def test_survival_reads_the_length_at_the_start_of_a_stage_and_smolting_that_at_its_end():
    by_length = {"trait": "length_cm", "slope": 0.05}
    stages = [*RIVER["reaches.stages"], {"name": "last", "age": 3, "smolting": 1}]
    changes = {"reaches.stages.winter.survival": by_length, "reaches.stages.winter.smolting": by_length}
    smolts = first_smolts(growing({"reaches.stages": stages, **changes}))["smolts"].item()
    assert smolts == pytest.approx(10_000 * 0.05 * grown(3.5, SUMMER, 0.4) * 0.05 * smolt(), rel=2e-4)


def test_a_place_on_the_way_reads_the_grown_length():
    result = fishabm.run(growing({"places.river.juvenile_mortality": {"trait": "length_cm", "slope": 0.01}}), workers=1)
    assert fish(result.fates, year=2004, place="river", kind="died") == pytest.approx(100 * smolt(), rel=1e-4)


def test_movers_grow_in_their_hosts_water_from_their_own_day_of_emergence():
    data = fishabm.run(with_eggs(LINKED | {"reaches.stages.summer.move": {"share": 0.25}}), workers=1).data
    cold, warm = (round(day) - 365 for day in data["emergence_day_mean"].sel(year=2002).values)
    assert 1 < warm < cold - 20

    stayer = smolt(SUMMER[cold:])
    mover = smolt(SUMMER[cold:] + 3, WINTER + 3)
    expected = [0.75 * stayer + 0.25 * mover, smolt(SUMMER[warm:] + 3, WINTER + 3)]
    assert data["smolt_length_cm_mean"].sel(year=2004).values == pytest.approx(expected, rel=1e-4)


def test_a_lake_has_its_own_water_and_ration():
    lake = {"kind": "reservoir", "stages": {"winter": {"temperature": 12, "ration": 0.9}}, "to": "ocean"}
    smolts = first_smolts(growing({"places.river": lake, "reaches.stages.winter.move": {"share": 1, "to": "river"}}))
    expected = grown(grown(3.5, SUMMER, 0.4), [12] * 151, 0.9)
    assert smolts["smolt_length_cm_mean"].item() == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(("speed", "readiness"), [(20, 1), (5, 0.2)])
def test_length_decides_who_smolts_and_the_window_when_they_go_and_how_they_fare(speed, readiness):
    # At 10 C the window opens on day 102 and closes on day 112, and the river takes 5 or 20 days.
    by_length = {"trait": "length_cm", "slope": 0.05}
    too_late = {"by": "smoltification", "values": {"none": 0.2}, "default": 1}
    changes = {
        "reaches.stages": [*RIVER["reaches.stages"], {"name": "last", "age": 3, "smolting": 1}],
        "reaches.stages.winter.smolting": by_length,
        "smolts.window": {"temperature": 10, "opens": 1015, "lasts": 100, "sd": 0},
        "places.river.length_km": 100,
        "places.river.speed_km_per_day": speed,
        "places.ocean.mortality": [{"one_minus": by_length | {"trait": "smolt_length_cm", "times": too_late}}],
    }
    result = fishabm.run(growing(changes), workers=1)
    at_sea = result.timing.query("place == 'ocean' and year == 2004")
    assert at_sea["mean_day"].item() == pytest.approx(102 + 100 / speed)
    assert result.data["sea_entry_length_cm"].sel(year=2004).item() == pytest.approx(smolt(), rel=1e-4)

    returned = result.data["spawners"].sel(year=2005).item()
    assert returned == pytest.approx(10_000 * (0.05 * smolt()) ** 2 * readiness, rel=3e-4)


def test_a_stage_and_a_hatchery_can_each_set_out_by_weights():
    def two_days(first):
        return {"weights": {"trait": "day", "intercept": 1 - first}, "earliest": first, "latest": first + 1}

    changes = {
        "smolts.departure_day": {"mean": 50},
        "reaches.stages.winter.departure_day": two_days(100),
        "places.hatchery": {"kind": "hatchery", "to": "ocean", "releases": 300, "release_day": two_days(150)},
    }
    curves = first_smolts(growing(changes))["fish_by_day"]
    at_sea = curves.values[curves["curve_place"].values == "ocean"][0]
    assert at_sea[[99, 100, 149, 150]] == pytest.approx([10_000 / 3, 20_000 / 3, 100, 200])


HATCHERY = {"kind": "hatchery", "releases": 10_000, "release_weights": 1, "release_stage": "winter"}


def test_hatchery_parr_grow_from_their_own_length():
    smolts = first_smolts(growing({"places.hatchery": HATCHERY | {"release_length_cm": 12}}))
    assert smolts["smolt_length_cm"].item() == pytest.approx((smolt() + grown(12, WINTER, 0.2)) / 2, rel=1e-4)
    assert smolts["smolt_length_cm_mean"].item() == pytest.approx(smolt(), rel=1e-4)


def test_a_season_that_crosses_new_year_reads_each_day_by_its_date():
    until_april = {"trait": "day", "points": [[120, 0.2], [121, 0]]}
    length = first_smolts(growing({"reaches.stages.winter.ration": until_april}))["smolt_length_cm"].item()
    assert length == pytest.approx(smolt(winter=WINTER[61:]), rel=1e-4)


BY_LENGTH = {"places.river.juvenile_mortality": {"trait": "length_cm", "slope": 0.01}}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"reaches.growth.fry_length_cm": 35}, "Is it in mm?"),
        ({"reaches.stages.winter.growing_season": "Jan-Dec"}, "runs to day 365, but its smolts set out on day 100"),
        ({"reaches.stages.summer.age": 0, "reaches.stages.summer.growing_season": "Apr"}, "before the eggs are laid"),
        (LINKED | {"reaches.stages.summer.move": {"share": 0.25}}, "though they reared in different reaches"),
        (
            {"reaches.stages.summer.age": 2, "reaches.stages.summer.smolting": 0.5}
            | {"reaches.stages.summer.growing_season": "Jan", "reaches.stages.winter.growing_season": "Feb"},
            "though they left in different stages",
        ),
    ],
)
def test_growth_that_may_mislead_is_noted(changes, words):
    usual = BY_LENGTH | {"smolts.departure_day": {"mean": 100}}
    assert words in " ".join(with_eggs(usual | changes).notes)
    assert words not in " ".join(with_eggs(usual).notes)


def test_a_replicate_is_the_same_in_any_block():
    changes = {"replicates": 12, "fates": "binomial", "drivers.water.resample": True}
    changes |= {"reaches.stages.summer.move": {"share": 0.25}, "reaches.stages.summer.growing_season": "Apr 15-Oct"}
    scenario = with_eggs(LINKED | changes)
    together = fishabm.River(scenario, range(1, 13))
    alone = fishabm.River(scenario, 7)
    for _ in scenario.years:
        together.step()
        alone.step()

    lengths = together.records.series["smolt_length_cm"]
    assert np.array_equal(lengths[:, 6], alone.records.series["smolt_length_cm"][:, 0])
    assert len(np.unique(lengths[2])) > 1


def test_eggs_of_two_kinds_of_mother_are_recorded_once():
    residents = {"reaches.stages.winter.maturing": 1}
    residents["reaches.stages.winter.residency"] = {"by": "mother", "values": {"migrant": 0.1, "resident": 0.5}}
    residents["species.residents.fecundity"] = 10
    data = fishabm.run(with_eggs(residents), workers=1).data
    assert (data["egg_heat_survival_mean"] == 1).all()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"reaches.stages.winter.age": 1}, "begins before that of summer ends. A season that crosses New Year"),
        ({"reaches.stages.summer.growing_season": "Jan-Nov"}, "winter.growing_season begins before that of summer"),
        ({"reaches.stages.summer.growing_season": "summer"}, "must be a part of the year"),
        ({"reaches.stages.winter.growing_season": None}, "ration would be ignored: winter has no `growing_season`"),
        ({"reaches.growth": None}, "growing_season would be ignored: there is no `reaches.growth`"),
        ({"reaches.stages": None, "reaches.parr_survival": {"at_capacity": 1}}, "it needs `reaches.stages`"),
        ({"places.hatchery": HATCHERY}, "release_length_cm is missing"),
        ({"reaches.growth.fry_length_cm": 350}, "must be from 0.5 to 50"),
    ],
)
def test_faults_name_their_cause(changes, message):
    with pytest.raises(InputError, match=message):
        growing().change(changes)
