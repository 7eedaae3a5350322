"""Rivers whose fish are in many states: against the NumPy version, against themselves, and at the limits."""

from pathlib import Path

import numpy as np
import pytest
from exactness import same_bits
from pytest import approx
from rivers import curved, fish, simple
from scipy import stats
from yardsticks import numpy_eight_dams

import fishabm
from fishabm import limits
from fishabm.analysis.run.tags import follow_tags
from fishabm.engine.runner import run_block, run_blocks
from fishabm.results.simulation import simulate

EIGHT_DAMS = Path(__file__).parents[2] / "benchmarks" / "eight-dams.toml"
RESOLUTIONS = {
    "cohorts": {},
    "expected cohorts": {"fates": "expected"},
    "super-individuals": {"resolution": "super-individuals", "super_individuals": 3},
    "individuals": {"resolution": "individuals"},
}
REACHES = [{"reach": name, "n": n} for name, n in (("A", 12), ("B", 1), ("C", 30))]
BY_STRESS = {"by": "stress", "values": {"none": 0.1, "moderate": 0.3, "high": 0.6}}
BY_HEALTH = {"by": "health", "values": {"healthy": 0, "infected": {"uniform": [0, 0.3]}, "sick": 0.5}}
# Few fish in many states, so that replicates differ in the states that they fill.
MANY_STATES = {
    "fates": "binomial",
    "years": 6,
    "founders.spawners": {"column": "n"},
    "reaches.table": REACHES,
    "reaches.to": "upper",
    "reaches.stray_rate": 0.2,
    "smolts": {"health": {"sick": 0.1}, "smoltification": {"partial": 0.2}},
    "diseases.BKD": {"juvenile": {"exposure": 0.3}, "adult": {"mortality": 0.3}},
    "diseases.IHN": {"smolt": {"exposure": 0.2, "transmission": 0.002}, "adult": {"mortality": 0.2, "place": "river"}},
    "places.upper": {
        "kind": "dam",
        "to": "lower",
        "routes": {
            "barge": {"share": 0.2, "stress": 0.5, "delayed_mortality": 0.2, "to": "estuary"},
            "spill": {"survival": {"uniform": [0.8, 1]}, "stress": 0.3, "rushed": 0.2},
        },
    },
    "places.lower": {
        "kind": "dam",
        "to": "river",
        "routes": {"turbine": {"share": 0.4, "survival": BY_STRESS, "stress": 0.5}, "spill": {}},
    },
    "places.river.to": "estuary",
    "places.estuary": {"kind": "estuary", "to": "ocean", "disease_mortality": BY_HEALTH, "other_mortality": BY_STRESS},
    "places.ocean": {"kind": "ocean", "maturation": [0.4, 0.6], "mortality": [0.6, 0.2]},
}


class Weir(fishabm.Place):
    """Uses every kind of draw that a user's place has."""

    def down(self, fish):
        self.kill(fish, 0.1 * len(fish.traits.infections) * self.uniform("gulls", fish), "gulls")
        return self.split(fish, 0.3, "scraped", health="sick")

    def up(self, fish):
        self.kill(fish, 0.2 if fish.traits.route == "barge" else 0.05, "fallback")
        self.kill(fish, 0.1 * self.uniform("seals")[fish.replicate], "seals")


WITH_WEIR = {"places.river": {"kind": "weir", "to": "estuary"}}
# At most 12 combinations reach the weir, which is then given a table for each whether it has fish or not.
FEW_AT_WEIR = WITH_WEIR | {
    "smolts": {},
    "diseases.IHN": {"smolt": {"exposure": 0}},
    "places.upper": {"kind": "river", "to": "lower"},
    "places.lower.routes.turbine.stress": 0,
}
RIVERS = {"bundled places": {}, "own place, few combinations": FEW_AT_WEIR, "own place, many combinations": WITH_WEIR}


def many_states(*changes, **options):
    merged = {key: value for each in (MANY_STATES, *changes) for key, value in each.items()}
    return simple(merged, places={"weir": Weir}, **options)


def test_eight_dams_agrees_with_the_numpy_version_in_mean_and_spread():
    size, years = 600, 12
    theirs = numpy_eight_dams.simulate(size, years)
    ours = run_blocks(fishabm.load(EIGHT_DAMS, replicates=size, years=years)).series

    for name in ("spawners", "smolts", "harvest"):
        for year in (5, 8, 11):
            assert stats.ttest_ind(ours[name][:, year], theirs[name][:, year]).pvalue > 1e-5
            assert stats.levene(ours[name][:, year], theirs[name][:, year]).pvalue > 1e-5


def test_eight_dams_agrees_with_the_numpy_version_on_the_share_of_smolts_that_reach_the_sea():
    # This share hardly varies, so it shows a far smaller error than the spawners do.
    theirs = numpy_eight_dams.simulate(300, years=3)
    result = simulate(fishabm.load(EIGHT_DAMS, replicates=1, years=6, changes={"fates": "expected"}), workers=1)

    entered = fish(result.fates, year=3, place="ocean", cause="alive")
    exact = entered / result.data["smolts"].sel(year=3).item()
    smolts = theirs["smolts"].sum()
    assert theirs["entered_sea"].sum() / smolts == approx(exact, abs=5 * np.sqrt(0.25 / smolts))


@pytest.mark.parametrize("river", RIVERS)
@pytest.mark.parametrize("resolution", RESOLUTIONS)
def test_blocks_threads_and_the_order_of_reaches_change_no_bit(resolution, river):
    changes = RESOLUTIONS[resolution], RIVERS[river], {"years": 4}
    replicates = 4 if "resolution" in changes[0] else 30
    scenario = many_states(*changes, replicates=replicates)
    whole = run_blocks(scenario, workers=1, block_size=replicates)

    shuffled = many_states(*changes, {"reaches.table": REACHES[::-1]}, replicates=replicates)
    same_bits(whole, run_blocks(shuffled, workers=2, block_size=1))
    alone = run_block(scenario, range(3, 4))
    for name, values in alone.series.items():
        assert (values[:, 0] == whole.series[name][2]).all(), name
    assert alone.series["spawners"][-1] > 0


@pytest.mark.parametrize("river", RIVERS)
def test_whole_fish_meet_the_expected_fates_on_average(river):
    size = 600
    changes = RIVERS[river] | {"years": 4, "founders.years": 1, "diseases.IHN.smolt.transmission": 0}
    drawn = run_blocks(many_states(changes, replicates=size)).series["recruits"][:, 0]
    means = run_blocks(many_states(changes, {"fates": "expected"}, replicates=200)).series["recruits"][:, 0]
    assert stats.ttest_ind(drawn, means, equal_var=False).pvalue > 1e-5


@pytest.mark.parametrize("river", RIVERS)
@pytest.mark.parametrize("resolution", ["cohorts", "super-individuals", "individuals"])
def test_with_every_smolt_tagged_their_fates_are_those_of_the_untagged_run(resolution, river):
    # Brood 1 has spawned by year 4, when the next brood sets out.
    scenario = many_states(RESOLUTIONS[resolution], RIVERS[river], {"years": 4, "founders.years": 1})
    fates = simulate(scenario, workers=1).fates
    tagged = follow_tags(scenario, 100_000)
    tags, events = tagged["tags"], tagged["tag_events"]

    of_brood = fates.query("(stage == 'smolt' and year == 2) or (stage in ['ocean', 'adult'] and year > 2)")
    ended = of_brood.query("fish > 0 and kind in ['died', 'spawned']")
    columns = ["year", "place", "stage", "cause"]
    assert len(ended) > 12
    assert tags.groupby(columns).size().to_dict() == ended.groupby(columns)["fish"].sum().to_dict()
    assert (events.query("event == 'BKD'")["infections"].str.contains("BKD")).all()


@pytest.mark.parametrize(("changes", "is_given_all"), [(FEW_AT_WEIR, True), (WITH_WEIR, False)])
def test_a_users_place_is_given_each_combination_of_traits_once(changes, is_given_all):
    given = []

    class Counter(fishabm.Place):
        def down(self, fish):
            given.append((fish.traits, fish.total().sum()))

    scenario = simple(MANY_STATES | changes | {"years": 3}, places={"weir": Counter})
    passage = simulate(scenario, workers=1).passage
    of_brood = [(traits, count) for traits, count in given if traits.brood == 1]

    assert len(dict(of_brood)) == len(of_brood)
    assert sum(count for _, count in of_brood) == fish(passage, year=2, place="river", event="arrived")
    assert {traits.route for traits, _ in of_brood} == {"spill", "turbine"}
    assert (sum(count == 0 for _, count in of_brood) > 1) == is_given_all


def test_a_setting_by_reach_and_one_by_trait_meet_in_one_dam():
    routes = {"spill": {"share": {"column": "spill"}}, "turbine": {"survival": BY_STRESS}}
    changes = {
        "reaches.table": [{"reach": "A", "spill": 0.2}, {"reach": "B", "spill": 0.9}],
        "smolts.stress": {"high": 0.5},
        "places.river": {"kind": "dam", "to": "ocean", "routes": routes},
    }
    spawners = simulate(simple(changes), workers=1).data["spawners_mean"].sel(year=3)
    assert spawners.values == approx([2000 + 8000 * 0.35, 9000 + 1000 * 0.35])


def test_fish_that_leave_two_lakes_merge_at_their_mean_length():
    def lake(length_mm, to):
        growth = {"length_mm": [length_mm] * 2, "grams_per_mm": 0.1, "capacity_kg": [1e5, 1e5]}
        return {"kind": "reservoir", "to": to, "survival": {"at_capacity": 0.2}, "growth": growth}

    # Straying brings fish of 10 cm and of 20 cm into one row, whose mean must be weighted to keep the total.
    changes = {
        "reaches.table": [{"reach": "A", "lake": "short", "n": 1000}, {"reach": "B", "lake": "long", "n": 3000}],
        "founders.spawners": {"column": "n"},
        "reaches.to": {"by": "lake"},
        "reaches.reservoir_share": 1,
        "reaches.stray_rate": 0.5,
        "reaches.prespawn_mortality": {"trait": "smolt_length_cm", "slope": 0.01},
        "smolts.length_cm": 5,
        "places.short": lake(100, "river"),
        "places.long": lake(200, "river"),
    }
    result = simulate(simple(changes), workers=1)
    # The founders are read as 5 cm long, so 5% of them died.
    assert fish(result.fates, year=3, cause="before spawning") == approx(9500 * 0.1 + 28_500 * 0.2)


def diseases(number, **stages):
    return {"diseases": {f"germ{i}": stages for i in range(number)}}


def test_twenty_diseases_that_act_at_one_stage_multiply_their_survivals():
    changes = diseases(20, smolt={"exposure": 0.1, "mortality": 0.02}) | {"years": 12}
    spawners = simulate(curved(changes=changes), workers=1).data["spawners"]
    assert spawners.sel(year=12).item() == approx(1000 * 0.998**20)


def test_as_many_carried_diseases_as_the_limit_multiply_their_survivals():
    carried = diseases(limits.DISEASES_CARRIED, juvenile={"exposure": 0.1}, smolt={"mortality": 0.2})
    spawners = simulate(simple(carried), workers=1).data["spawners"]
    assert spawners.sel(year=3).item() == approx(10_000 * 0.98**limits.DISEASES_CARRIED)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (diseases(13, juvenile={"exposure": 0.1}), "up to 13 diseases at once, but the limit is 12"),
        (diseases(13, smolt={"exposure": 0.1}) | {"places.river.kind": "weir"}, "up to 13 diseases at once"),
        (diseases(25, smolt={"exposure": 0.1}), "has 25 entries, but the limit is 24"),
    ],
)
def test_too_many_diseases_are_refused_on_loading(changes, message):
    with pytest.raises(fishabm.InputError, match=message):
        simple(changes, places={"weir": Weir})


def straying_lineages(reaches, super_individuals, memory_gb):
    changes = {
        "years": 6,
        "resolution": "super-individuals",
        "super_individuals": super_individuals,
        "memory_gb": memory_gb,
        "founders.years": 2,
        "reaches.table": [{"reach": f"r{i}"} for i in range(reaches)],
        "reaches.stray_rate": 0.05,
        "places.ocean.maturation": [1],
    }
    return curved(capacity=100, founders=100, changes=changes)


def test_strays_that_would_not_fit_are_refused_at_once_with_a_setting_that_does():
    with pytest.raises(fishabm.InputError, match=r"memory_gb is 1\. Set .* super_individuals = 83,"):
        run_blocks(straying_lineages(200, 1000, memory_gb=1))

    with pytest.raises(fishabm.InputError, match=r"super_individuals = 83,"):
        run_blocks(straying_lineages(20, 1000, memory_gb=0.01))
    spawners = run_blocks(straying_lineages(20, 83, memory_gb=0.01)).series["spawners"]
    assert spawners[0, -1] == approx(2000)


def test_a_table_that_outgrows_the_memory_stops_the_run():
    # Whole fish seldom fill all their states, so this cannot be foreseen.
    changes = diseases(12, juvenile={"exposure": 0.5}, adult={"mortality": 0.1})
    changes |= {"fates": "binomial", "memory_gb": 0.01, "reaches.table": [{"reach": str(i)} for i in range(30)]}
    with pytest.raises(fishabm.InputError, match=r"In year 1 the fish fall into .* memory_gb is 0\.01"):
        run_blocks(simple(changes))
