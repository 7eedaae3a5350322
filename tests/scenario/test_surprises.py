"""Input that is easy to mean otherwise: it gives what was meant, or is refused, or is noted."""

import numpy as np
import pytest
from rivers import simple, smolts_of, variant_of
from scipy import stats

import fishabm
from fishabm.errors import InputError
from fishabm.scenario.pairing import why_unpaired

CAPACITY = "reaches.recruitment.capacity"
HOCKEY_STICK = {
    "species.fecundity": None,
    "reaches.parr_survival": None,
    "reaches.recruitment": {"curve": "hockey-stick", "productivity": 40, "capacity": {"value": 2000, "times": 0.5}},
}
DRAW = {"uniform": [0.5, 0.9]}
RANDOM = {"replicates": 30, "years": 8, "reaches.egg_mortality": DRAW}


def notes_of(changes):
    return " ".join(simple(changes).notes)


def test_times_compounds_in_a_variant():
    assert smolts_of(variant_of(HOCKEY_STICK, f"{CAPACITY} = {{ times = 0.9 }}"))[0, 1] == pytest.approx(900)


def test_times_scales_a_sum_whole():
    base = HOCKEY_STICK | {CAPACITY: {"value": 600, "plus": 400}}
    assert smolts_of(variant_of(base, f"{CAPACITY} = {{ times = 0.9 }}"))[0, 1] == pytest.approx(900)


def test_a_change_to_times_replaces_it_and_says_so():
    changed = simple(HOCKEY_STICK).change({f"{CAPACITY}.times": 0.9})
    assert smolts_of(changed)[0, 1] == pytest.approx(1800)
    assert "replaces the 0.5" in changed.notes[0]


@pytest.mark.parametrize(
    "wrapped",
    [
        {"steps": [[1, DRAW], [5, {"uniform": [0.52, 0.92]}]]},
        {"ramp": [[4, DRAW], [6, {"uniform": [0.52, 0.92]}]]},
        {"by": "reach", "values": {"A": {"value": DRAW, "plus": {"steps": [[1, 0], [5, 0.02]]}}}},
        {"otherwise": DRAW, "changes": [{"name": "silt", "times": 1.05, "start": 5}]},
    ],
)
def test_a_wrapped_draw_stays_paired(wrapped):
    base = simple(RANDOM)
    worse = base.change({"reaches.egg_mortality": wrapped})
    before, after = smolts_of(base), smolts_of(worse)

    assert why_unpaired(base, worse) == []
    np.testing.assert_allclose(after[:, :5], before[:, :5])
    assert (after[:, 5:] < before[:, 5:]).all()


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"seed": 2}, "seeds differ"),
        ({"first_year": 2000}, "start in different years"),
        ({"reaches.egg_mortality.per": "replicate"}, "drawn in a different way"),
        ({"drivers.flow": {"sd": 0.1}, "reaches.egg_mortality": {"driver": "flow", "plus": 0.5}}, "drivers.flow"),
    ],
)
def test_scenarios_that_share_no_luck_are_known(changes, reason):
    base = simple(RANDOM)
    assert reason in why_unpaired(base, base.change(changes))[0]


def test_a_truncated_draw_is_redrawn_and_another_is_held_at_the_edge():
    def survivals(**options):
        draw = {"normal": [0.1, 0.2], **options}
        return smolts_of(simple({"replicates": 4000, "years": 3, "reaches.egg_survival": draw}))[:, 1] / 10_000

    assert stats.kstest(survivals(truncate=True), stats.truncnorm(-0.5, 4.5, 0.1, 0.2).cdf).pvalue > 0.001
    assert np.mean(survivals() == 0) == pytest.approx(stats.norm.cdf(-0.5), abs=0.03)


def driven_by(rows, **driver):
    return {
        "drivers.loss": {"table": rows, "column": "loss", **driver},
        "reaches.egg_mortality": {"driver": "loss"},
    }


def test_two_columns_of_a_dated_table_move_through_its_years_together():
    rows = [{"year": year, "loss": 0.9 * (year == 1986)} for year in range(1980, 1995)]
    for row in rows[5:]:
        row["later"] = row["loss"]
    later = {"drivers.later": {"table": rows, "column": "later"}, "reaches.emergence_mortality": {"driver": "later"}}

    scenario = simple(driven_by(rows) | later)
    assert smolts_of(scenario)[0, 1:3] == pytest.approx([10_000, 100])
    assert "is read from 1985" in scenario.notes[0]


def test_two_rows_a_year_are_refused_until_they_are_chosen_or_averaged():
    seasons = {"DJF": 0.2, "JJA": 0.6}
    rows = [{"SEAS": name, "YR": year, "loss": seasons[name]} for year in range(2010, 2016) for name in seasons]

    with pytest.raises(InputError, match=r'where = { SEAS = "DJF" }.*combine = "mean"'):
        simple(driven_by(rows))
    assert smolts_of(simple(driven_by(rows, where={"SEAS": "JJA"})))[0, 1] == pytest.approx(4000)
    assert smolts_of(simple(driven_by(rows, combine="mean")))[0, 1] == pytest.approx(6000)


@pytest.mark.parametrize(
    ("options", "of_2001"),
    [
        ({"combine": "sum"}, sum(range(13, 25))),
        ({"combine": "sum", "period": "water_year"}, sum(range(10, 22))),
        ({"combine": "mean", "period": "Apr-Jun"}, 17),
    ],
)
def test_dated_rows_are_combined_by_year_water_year_or_season(options, of_2001):
    dates = [f"{year}-{month:02}-15" for year in range(2000, 2007) for month in range(1, 13)]
    rows = [{"date": date, "loss": month / 1000} for month, date in enumerate(dates, start=1)]
    scenario = simple(driven_by(rows, **options) | {"first_year": 2001})
    assert smolts_of(scenario)[0, 1] == pytest.approx(10_000 - 10 * of_2001)


def test_a_driver_is_read_from_a_usgs_file():
    lines = ["# Made up", "agency_cd\tsite_no\tyear_nu\tmean_va", "5s\t15s\t4s\t12s"]
    lines += [f"USGS\t99000111\t{2001 + at}\t{flow}" for at, flow in enumerate([694.8, 827.4, 745.9])]
    text = 'extends = "starter"\ndrivers.flow = { table = "flow.txt", column = "mean_va", cycle = true }'

    scenario = fishabm.load("a.toml", uploads={"a.toml": text.encode(), "flow.txt": "\n".join(lines).encode()})
    assert scenario.settings.drivers["flow"].history.tolist() == [694.8, 827.4, 745.9]


def test_a_history_of_percentages_is_refused_as_a_share():
    changes = driven_by([{"year": year, "loss": 20 + year} for year in range(1, 9)], start=5)
    with pytest.raises(InputError, match=r"If it holds percentages, add times = 0.01"):
        simple(changes)
    assert smolts_of(simple(changes | {"reaches.egg_mortality.times": 0.01}))[0, 1] == pytest.approx(7500)


@pytest.mark.parametrize(
    ("changes", "note"),
    [
        ({"places.river": {"kind": "dam", "to": "ocean", "closes": 2040}}, "closes: is 2040, a year outside the run"),
        ({"places.river": {"kind": "dam", "to": "ocean", "opens": 3}, "first_year": 2025}, "is 3, a year outside"),
        ({"reaches.egg_mortality": {"steps": [[2020, 0.1], [2030, 0.2]]}}, "set first_year"),
        ({"reaches.egg_mortality": {"ramp": [[1, 0.1], [2030, 0.2]]}}, "nearly all outside the run"),
        ({"reaches.egg_mortality": {"trend": 0.01, "start": 0.1, "years": [2020, 2030]}}, "outside the run"),
        ({"reaches.egg_mortality": {"steps": [[3, 0.1]]}}, "holds before year 3 too"),
        ({"species.fecundity": {"value": 100, "cv": 20}}, 'For 20%, write "20%"'),
        ({"species.fecundity": {"lognormal": [100, 30]}}, "A CV of 30% is about 0.3"),
        ({"species.fecundity": {"start": 100, "trend": 2}, "years": 20}, 'write "2%"'),
        ({"reaches.egg_mortality": {"normal": [0.5, 10]}}, "is then held at the edge"),
        ({"reaches.egg_mortality": {"beta": [0.4, 0.1]}}, "not a mean of 0.4"),
        (
            {"drivers.flow": {"value": 900}, "reaches.egg_mortality": {"driver": "flow", "points": [[1, 0], [30, 1]]}},
            "Are they in the same unit?",
        ),
        ({"species.smolt_age": 3, "years": 9}, "2 of 4 brood lines start empty"),
        (
            {"species.smolt_age": 2, "founders.years": 3, "reaches.smolt_capacity": {"steps": [[1, 90], [3, 0]]}},
            "is read in the brood year",
        ),
    ],
)
def test_what_is_unlikely_to_be_meant_is_noted(changes, note):
    assert note in notes_of(changes)


def test_the_simple_river_has_no_note():
    assert notes_of({}) == ""


@pytest.mark.parametrize(
    ("line", "cure"),
    [
        ("reaches.egg_mortality = 30%", 'Write 0.3, or put the percentage in quotes: "30%"'),
        ("species.fecundity = 4,000", "Write 4000, without commas"),
        ("reaches.egg_mortality = 0,5", "Write 0.5, with a decimal point"),
        ("reaches.egg_mortality = .5", "Write 0.5, with a digit before the point"),
        ("reaches.to = dam", 'Text needs quotes: "dam"'),
        ("[places.Big Dam]", '[places."Big Dam"]'),
        ("years: 50", "years = 50"),
        ("years = 50 years", "without its unit"),
        ("name = \u201cMy river\u201d", "Use straight quotes"),
        ("places.ocean.maturation = [0.4, 0.6", "Close the ["),
    ],
)
def test_a_line_that_is_not_toml_is_shown_with_its_cure(line, cure):
    with pytest.raises(InputError) as refusal:
        variant_of({}, line)
    for part in ("line 2", line, cure):
        assert part in str(refusal.value)


@pytest.mark.parametrize(
    ("key", "hint"),
    [
        ("places.fishery.rate", "It belongs in `rule`. "),
        ("places.dam.survival", "Say of which fish: `juvenile_survival` or `adult_survival`"),
        ("reaches.fry_survival", "Allowed"),
        ("reaches.egg_mortalty", "Did you mean 'egg_mortality'"),
        ("reaches.fecundity", "There is a setting species.fecundity"),
        ("reaches.years", "If it is meant for the whole scenario"),
    ],
)
def test_a_hint_never_leads_to_another_model(key, hint):
    with pytest.raises(InputError) as refusal:
        fishabm.load("starter", changes={key: 0.2})
    assert f"{key} is not a setting here. {hint}" in str(refusal.value)
