"""Where features meet: mistakes that would leave the ledger balanced and the answer wrong."""

import numpy as np
import pytest
from pytest import approx
from rivers import fish, simple

import fishabm
from fishabm.results.simulation import simulate

HATCHERY = {"kind": "hatchery", "to": "river", "releases": 1000, "spawn_naturally": 1}
# Half of the fry rear in a lake, and leave it 10 cm long. The rest are 5 cm.
LAKE = {
    "reaches.to": "lake",
    "reaches.reservoir_share": 0.5,
    "smolts.length_cm": 5,
    "places.lake": {
        "kind": "reservoir",
        "to": "river",
        "survival": {"at_capacity": 0.2},
        "growth": {"length_mm": [100, 100], "grams_per_mm": 0.1, "capacity_kg": [1e5, 1e5]},
    },
}


def run(changes, **options):
    return simulate(simple(changes, **options), workers=1)


def forks(**outlets):
    return {
        "reaches.table": [{"reach": reach, "outlet": outlet} for reach, outlet in outlets.items()],
        "reaches.to": {"by": "outlet"},
    }


def test_an_expected_population_is_extinct_below_one_fish():
    data = run({"years": 20, "places.river.juvenile_mortality": 0.99}).data
    # Each generation is a tenth of the last: 10,000 smolts and 100 fish at sea in year 2, so 1.01 in year 10.
    assert data["natural_alive"].sel(year=10).item() == approx(1.01)
    assert data["extinction_year"].item() == 11


def test_a_cv_that_is_itself_drawn_gives_its_full_spread():
    spawners = {"value": 1000, "cv": {"uniform": [0, 0.3]}}
    drawn = run({"founders.spawners": spawners}, replicates=4000).data["spawners"].sel(year=1)
    assert drawn.std().item() == approx(1000 * 0.3 / np.sqrt(3), rel=0.08)


@pytest.mark.parametrize(
    "changes",
    [
        {"species.female_fraction": {"by": "age", "values": {"2": 0.25}}},
        {"species.female_fraction": {"trait": "sea_age", "slope": 0.25}},
        {"species.length_cm": [50], "reaches.prespawn_mortality": {"trait": "length_cm", "slope": 0.01}},
    ],
)
def test_founders_are_read_as_adults_of_the_typical_age(changes):
    assert run(changes).data["smolts"].sel(year=2).item() == approx(5000)


def test_a_generation_allows_for_ocean_type_smolts():
    changes = {"species.smolt_age": 2, "species.ocean_type.smolt_age": 0}
    assert [simple(changes | {"reaches.ocean_type_share": share}).generation for share in (0.1, 0.5, 1)] == [3, 2, 1]


def test_recruits_of_two_smolt_ages_wait_for_the_older():
    changes = {"years": 6, "species.smolt_age": 2, "species.ocean_type.smolt_age": 0, "reaches.ocean_type_share": 0.3}
    data = run(changes).data.sel(replicate=1)
    assert data["smolts"].values[:3] == approx([3000, 9000, 7000 + 27000])
    assert data["recruits"].values[:3] == approx(10 * data["spawners"].values[:3])
    assert data["recruits"][3:].isnull().all()


def test_the_years_at_sea_are_listed_in_order_when_fish_start_there():
    ocean = {"kind": "ocean", "maturation_rates": [0, 0, 1], "mortality": [0.1] * 3, "initial_fish": [0, 9, 9]}
    causes = run({"places.ocean": ocean}).fates.query("year == 1 and stage == 'ocean' and kind == 'died'")["cause"]
    assert causes.tolist() == ["year 1 at sea", "year 2 at sea", "year 3 at sea"]


def test_fitness_is_lost_only_to_a_hatcherys_own_fish_whatever_the_window_of_risk():
    def fitness(changes):
        steady = {"years": 12, "reaches.parr_survival.at_capacity": 0.02, "places.a": HATCHERY | {"fitness_loss": {}}}
        return run(steady | changes).metrics.loc["final_a_natural_fitness", "value"]

    assert fitness({}) == fitness({"viability.generation": 8}) < 0.999
    assert fitness({"places.a.spawn_naturally": 0, "places.b": HATCHERY}) == 1


def test_spawners_remember_their_length_as_smolts():
    mortality = {"trait": "smolt_length_cm", "points": [[5, 0], [10, 0.5]]}
    outcome = run(LAKE | {"reaches.prespawn_mortality": mortality, "reaches.stray_rate": 0.2})
    assert fish(outcome.fates, year=3, cause="before spawning") == approx(2500)


def test_mean_length_is_of_smolts_from_lake_and_stream_alike():
    data = run(LAKE).data.sel(year=2)
    assert [data["smolt_length_cm"].item(), data["sea_entry_length_cm"].item()] == approx([7.5, 7.5])


def test_ocean_type_smolts_leave_a_lake_at_their_own_length():
    early = {"reaches.reservoir_share": 1, "reaches.ocean_type_share": 0.5, "species.ocean_type.length_cm": 4}
    assert run(LAKE | early).data["smolt_length_cm"].sel(year=2).item() == approx(7)


def test_smolts_that_pass_through_a_lake_infect_those_that_reared_there():
    smolt = {"place": "lake", "exposure": 0.0001, "transmission": 0.5, "mortality": 1}
    outcome = run(LAKE | {"diseases.IHN.smolt": smolt})
    assert fish(outcome.fates, year=2, cause="IHN") == approx(10000 * (1 - 0.9999 * 0.5))


def test_strays_that_remember_their_smolt_length_share_the_draws_of_their_reach():
    mortality = {"choice": [0, 1], "per": "reach", "times": {"trait": "smolt_length_cm", "points": [[5, 1]]}}
    changes = {"reaches.prespawn_mortality": mortality, "reaches.stray_rate": 0.5, "founders.years": 1}
    data = run(LAKE | changes, replicates=40).data
    assert set((data["smolts"].sel(year=4) / 1000).round().values) == {0, 100}


def test_the_smolt_age_cannot_change_during_a_run():
    with pytest.raises(fishabm.InputError, match="ages"):
        fishabm.River(simple()).change({"species.smolt_age": 3})


def test_fry_stay_in_a_fork_that_has_no_lake():
    outcome = run(LAKE | forks(A="river", B="lake") | {"places.lake.survival.at_capacity": 0.1})
    assert outcome.data["smolts_mean"].sel(year=2).values == approx([10000, 7500])
    assert any("does not apply above 'river'" in note for note in outcome.run["notes"])


def test_strays_pass_the_dams_between_the_fork_and_their_new_reach():
    changes = forks(A="river", B="lower", C="upper") | {
        "places.lower": {"kind": "dam", "to": "river", "adult_mortality": 0.5},
        "places.upper": {"kind": "dam", "to": "lower", "adult_mortality": 0.2},
        "reaches.smolt_capacity": 1,
        "reaches.stray_rate": 0.3,
        "reaches.stray_to": "capacity",
    }
    # Of the 30,000 that come to the fork, a tenth sets out for each reach.
    arriving = [3000, 3000 * 0.5, 3000 * 0.4]
    data = run(changes).data.sel(year=3)
    assert data["strays_in_mean"].values == approx(arriving)
    assert data["spawners_mean"].values == approx(np.add(arriving, [7000, 3500, 2800]))


@pytest.mark.parametrize(
    "changes",
    [
        {
            "places.river": {
                "kind": "dam",
                "to": "net",
                "routes": {"barge": {"share": 0.75, "to": "ocean"}, "spill": {}},
            }
        },
        {"places.river.to": "net", "places.ocean.initial_fish": [500]},
    ],
)
def test_jacks_per_smolt_counts_barged_smolts_and_waits_until_it_has_any(changes):
    seen = []
    net = {"kind": "fishery", "to": "ocean", "rule": {"kind": "fixed", "rate": 0}}
    rule = {"kind": "function", "function": lambda i, _: seen.append(i[0]) or 0, "index": {"of": "jacks_per_smolt"}}
    scenario = simple(changes | {"places.net": net, "places.ocean.mortality": [0.9]})
    simulate(scenario.change({"places.net.rule": rule}), workers=1)
    assert seen == approx([0, 0, 0, 0.1])


def test_an_index_that_is_changed_during_a_run_starts_afresh():
    rule = {"kind": "escapement", "target": 10, "index": {"of": "jacks_per_smolt"}}
    net = {"kind": "fishery", "to": "ocean", "rule": rule}
    river = fishabm.River(simple({"places.river.to": "net", "places.net": net}), range(1, 3))
    for _ in range(3):
        river.step()
    river.change({"places.net.rule.index": {"of": "spawners"}})
    river.step()
    assert river.reaches["A"].spawners == approx([10000, 10000])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"places.ocean.mortality": [{"by": "sea_age", "values": {"1": 0.5}}]}, "already for one year at sea"),
        (
            {
                "reaches.table": [{"reach": "A", "loss": 0.5}],
                "reaches.prespawn_mortality": {"column": "loss"},
                "places.hatchery": HATCHERY,
                "places.river.juvenile_mortality": {"same_as": "reaches.prespawn_mortality"},
            },
            "`default` for hatchery fish in reaches.prespawn_mortality",
        ),
    ],
)
def test_a_number_that_some_fish_could_not_read_is_refused(changes, message):
    with pytest.raises(fishabm.InputError, match=message):
        simple(changes)


@pytest.mark.parametrize(
    ("changes", "idle"),
    [
        ({"reaches.strays_leaving": 0.5}, ["strays_leaving"]),
        ({"reaches.small_population.none_at": 500}, ["small_population"]),
        (LAKE | {"reaches.reservoir_share": 1, "reaches.smolt_capacity": 5}, ["parr_survival", "smolt_capacity"]),
        (LAKE | {"reaches.reservoir_share": 1, "reaches.parr_survival": None}, []),
    ],
)
def test_settings_of_the_reaches_that_nothing_reads_are_noted(changes, idle):
    assert [note.split(":")[0] for note in simple(changes).notes] == [f"reaches.{name}" for name in idle]
