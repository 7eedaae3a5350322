"""The router on made-up networks, against a plain version that follows one fish at a time.

The engine raises if any replicate's ledger fails to balance, so every run here tests that too.
Set FISHABM_SEARCH=10 to try ten times as many networks.
"""

import os
from collections import Counter
from copy import deepcopy

import numpy as np
import pytest
from made_up_networks import load, made_up_network
from plain_router import PlainRouter
from pytest import approx
from scipy import stats

import fishabm
from fishabm.engine.runner import run_block
from fishabm.results.simulation import simulate

BINOMIAL = {"fates": "binomial"}
SUPER_INDIVIDUALS = {"resolution": "super-individuals", "super_individuals": 3, "smolts": {"length_cm": 10}}
INDIVIDUALS = BINOMIAL | {"resolution": "individuals", "smolts": {"length_cm": 10}}
# A passage that is drawn, though always the same, is worked out for each replicate and year.
DRAWN = {"uniform": [1, 1], "per": "reach"}


def networks(count, first=0):
    return pytest.mark.parametrize("seed", range(first, first + count * int(os.environ.get("FISHABM_SEARCH", "1"))))


def run(raw):
    return simulate(load(raw), workers=1)


def expected(raw):
    """Mean fish by what is counted and where."""
    router = PlainRouter(raw)
    means = Counter()
    for home, smolts in router.smolts().items():
        for life in router.lives(home):
            fish = smolts * life.chance
            means[life.stage, life.place, life.cause] += fish
            if life.spawned_in:
                means["spawners_mean", life.spawned_in] += fish
                means["strays_in_mean", life.spawned_in] += fish * life.is_straying
            for goal in set(life.blocked) & router.reaches.keys():
                means["adults_blocked_mean", goal] += fish * life.blocked.count(goal)
    return +means


def simulated(outcome):
    """The same, of the smolts of year 1 and the adults of year 2."""
    means = Counter()
    for row in outcome.fates.query("kind in ('died', 'caught', 'removed', 'spawned')").itertuples():
        if (row.year, row.stage) in ((1, "smolt"), (2, "adult")):
            means[row.stage, row.place, row.cause] += row.fish

    for name in outcome.data.keys() & {"spawners_mean", "strays_in_mean", "adults_blocked_mean"}:
        for reach, fish in outcome.data[name].sel(year=2).to_series().items():
            means[name, reach] = fish
    return +means


def assert_same(ours, theirs):
    names = ours.keys() | theirs.keys()
    assert {name: ours[name] for name in names} == approx({name: theirs[name] for name in names}, abs=1e-8)


@networks(60)
def test_expected_fates_are_those_of_the_plain_version(seed):
    raw = made_up_network(seed)
    outcome = run(raw)
    assert_same(simulated(outcome), expected(raw))

    if "accessibility" in outcome.data:
        accessibility = outcome.data["accessibility"].sel(year=2).to_series().to_dict()
        assert accessibility == approx({reach: PlainRouter(raw).accessibility(reach) for reach in accessibility})


@networks(12, first=100)
@pytest.mark.parametrize("kind", ["super-individuals", "drawn passage"])
def test_so_are_they_when_rows_or_replicates_could_differ(seed, kind):
    raw = made_up_network(seed) | {"replicates": 2}
    if kind == "super-individuals":
        raw |= SUPER_INDIVIDUALS
    else:
        raw["reaches"]["adult_passage"]["times"] = DRAWN
        raw["reaches"]["juvenile_passage"]["times"] = DRAWN
    assert_same(simulated(run(raw)), expected(raw))


@networks(8, first=200)
@pytest.mark.parametrize(
    "options", [BINOMIAL, BINOMIAL | SUPER_INDIVIDUALS, INDIVIDUALS], ids=["cohorts", "super", "one"]
)
def test_binomial_fates_have_the_same_means(seed, options):
    replicates = 50
    raw = made_up_network(seed) | options | {"replicates": replicates}
    ours, theirs = simulated(run(raw)), expected(raw)

    assert ours.keys() <= theirs.keys()
    for name, mean in theirs.items():
        # A sum of independent fish varies less than a Poisson count. A fish can be blocked twice, which doubles that.
        total = mean * replicates
        assert ours[name] * replicates == approx(total, abs=5 * np.sqrt(2 * total) + 1), name


@networks(8, first=300)
def test_spawners_vary_as_independent_fish_would(seed):
    replicates = 1000
    raw = made_up_network(seed) | BINOMIAL | {"replicates": replicates, "output": {"detail_replicates": replicates}}
    raw["places"].pop("stocking", None)  # the number that it puts in each reach varies too
    router = PlainRouter(raw)

    variance = Counter()
    for home, smolts in router.smolts().items():
        lives = router.lives(home)
        for reach in router.reaches:
            chance = sum(life.chance for life in lives if life.spawned_in == reach)
            variance[reach] += smolts * chance * (1 - chance)

    ours = run(raw).data["spawners_by_reach"].sel(year=2).var("detail_replicate").to_series().to_dict()
    assert ours == approx(dict(variance), rel=0.25, abs=0.05)  # 5 standard errors


@networks(6, first=400)
@pytest.mark.parametrize("options", [{}, BINOMIAL, BINOMIAL | SUPER_INDIVIDUALS], ids=["expected", "binomial", "super"])
def test_each_tag_lives_a_possible_life_and_as_often_as_it_should(seed, options):
    raw = made_up_network(seed) | options
    result = fishabm.run(load(raw), tag=300, tag_brood=1, workers=1)
    arrivals = result.tag_events.query("event == 'arrived'")
    visits = {tag: tuple(zip(rows["stage"], rows["place"], strict=True)) for tag, rows in arrivals.groupby("tag")}

    router = PlainRouter(raw)
    for home, tags in result.tags.fillna({"spawned_in": ""}).groupby("home"):
        chances = Counter()
        for life in router.lives(home):
            chances[life.visits, life.place, life.cause, life.spawned_in] += life.chance

        seen = Counter((visits.get(tag.tag, ()), tag.place, tag.cause, tag.spawned_in) for tag in tags.itertuples())
        assert seen.keys() <= chances.keys()
        for life, chance in chances.items():
            tosses = stats.binom(len(tags), min(chance, 1))
            assert min(tosses.cdf(seen[life]), tosses.sf(seen[life] - 1)) > 1e-7, life


@networks(6, first=500)
@pytest.mark.parametrize("options", [{}, BINOMIAL, BINOMIAL | SUPER_INDIVIDUALS], ids=["expected", "binomial", "super"])
def test_a_replicate_is_the_same_in_any_block_and_row_order(seed, options):
    raw = made_up_network(seed) | options | {"years": 4, "replicates": 5}
    if seed % 2:
        raw["reaches"]["adult_passage"]["times"] = {"uniform": [0.5, 1], "per": "reach"}
    together = run_block(load(raw), range(1, 6))

    raw["reaches"]["table"].reverse()
    raw["places"] = dict(reversed(raw["places"].items()))
    alone = run_block(load(raw), range(3, 4))
    np.testing.assert_array_equal(together.detail["spawners"][:, 2], alone.detail["spawners"][:, 0])
    np.testing.assert_array_equal(together.series["recruits"][:, 2], alone.series["recruits"][:, 0])


@networks(15, first=600)
def test_nothing_spawns_above_a_wall_unless_it_was_founded_or_trucked_there(seed):
    raw = made_up_network(seed) | BINOMIAL | {"years": 5, "replicates": 3}
    raw["reaches"]["stray_rate"] = 0.5
    for place in raw["places"].values():
        place.pop("trucked", None)
    rows = raw["reaches"]["table"]
    rows[seed % len(rows)]["up"] = 0

    cut_off = [row["reach"] for row in rows if PlainRouter(raw).accessibility(row["reach"]) == 0]
    assert not run(raw).data["spawners_by_reach"].sel(reach=cut_off, year=slice(2, None)).any()


def with_idle_reach(raw):
    """An empty reach with no barrier, which no fish seeks, at the top of another."""
    raw = deepcopy(raw)
    rows = raw["reaches"]["table"]
    idle = {"reach": "Idle", "drains_to": rows[-1]["reach"], "initial_spawners": 0, "smolt_capacity": 0}
    rows.append(idle | {"up": 1, "down": 1, "dying": 0})
    for section in (raw["reaches"], *raw["places"].values()):
        for name in section.keys() & {"blocked_to", "reach_weights", "release_weights"}:
            section[name]["default"] = 0
    return raw


def with_open_dams(raw):
    """A dam that stops nothing below every reach."""
    raw = deepcopy(raw)
    for row in raw["reaches"]["table"]:
        raw["places"][f"below {row['reach']}"] = {"kind": "dam", "to": row["drains_to"], "adult_passage": 1}
        row["drains_to"] = f"below {row['reach']}"
    return raw


def with_barriers_as_one(means):
    """A new place takes over the account of the barriers below it."""
    pooled = Counter()
    for name, fish in means.items():
        pooled["barriers" if name[-1] in ("barriers", "barriers below") else name] += fish
    return pooled


@networks(10, first=700)
@pytest.mark.parametrize("addition", [with_idle_reach, with_open_dams])
def test_a_reach_or_dam_with_no_effect_changes_nothing(seed, addition):
    raw = made_up_network(seed)
    assert_same(*(with_barriers_as_one(simulated(run(each))) for each in (addition(raw), raw)))


@networks(10, first=800)
def test_barriers_that_pass_every_fish_change_no_draw(seed):
    raw = made_up_network(seed) | BINOMIAL | {"years": 4, "replicates": 3}
    for row in raw["reaches"]["table"]:
        row |= {"up": 1, "down": 1}
    with_barriers = run(raw).data["spawners_by_reach"]

    for name in ("adult_passage", "juvenile_passage", "blocked_mortality", "blocked_to"):
        raw["reaches"].pop(name, None)
    assert run(raw).data["spawners_by_reach"].equals(with_barriers)
