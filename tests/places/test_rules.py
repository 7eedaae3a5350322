"""Harvest rules. Each named rule is tried at and on both sides of its breakpoints, against the tables and
formulas of the Tule Chinook Work Group (2011)."""

import itertools

import numpy as np
import pytest
import tomlkit
from rivers import SIMPLE, simple

import fishabm
from fishabm import bundled

FISHERY = {"reaches.to": "fishery", "places.fishery": {"kind": "fishery", "to": "river"}}
RULE = "places.fishery.rule"


def with_rule(rule, changes=None, **options):
    return simple(FISHERY | {RULE: rule} | (changes or {}), **options)


def named(rule, changes=None):
    """The simple river under a bundled rule."""
    fishery = {"kind": "fishery", "to": "river", "rule": {"kind": "fixed", "rate": 0}}
    base = SIMPLE | {
        "reaches": SIMPLE["reaches"] | {"to": "fishery"},
        "places": SIMPLE["places"] | {"fishery": fishery},
    }
    files = {"base.toml": tomlkit.dumps(base).encode(), "x.toml": f'extends = ["base.toml", "rules/{rule}"]'.encode()}
    return fishabm.load("x.toml", uploads=files, changes=changes)


def catches(scenario, runs, **columns):
    """The first year's catch from runs of exactly these sizes, one to a replicate."""
    scenario = scenario.vary({"places.ocean.initial_fish.1": runs, **columns})
    return fishabm.run(scenario, workers=1).data["harvest"].values[:, 0]


def rates(scenario, runs, **columns):
    return catches(scenario, runs, **columns) / np.array(runs)


AT_SEA = {"places.ocean.initial_fish": [0]}


def around(*points, step=0.01):
    return [point + nudge for point in points for nudge in (-step, 0, step)]


@pytest.mark.parametrize(("name", "buffer"), [("klamath", 0.95), ("sacramento", 0.9)])
def test_klamath_and_sacramento_follow_their_formula(name, buffer):
    s_msy, msst, f_abc = 40_000, 30_000, buffer * 0.72
    a, b, c, d = msst / 2, (msst + s_msy) / 2, s_msy / 0.75, s_msy / (1 - f_abc)

    def formula(n):
        pieces = [
            (a, 0.1 * n / a),
            (msst, 0.1),
            (b, 0.1 + 0.15 * (n - msst) / (b - msst)),
            (c, 0.25),
            (d, (n - s_msy) / n),
        ]
        return next((rate for end, rate in pieces if n <= end), f_abc)

    knobs = {"msy_spawners": s_msy, "minimum_stock": msst, "msy_rate": 0.72}
    scenario = named(name, AT_SEA | {f"drivers.{knob}.value": value for knob, value in knobs.items()})
    runs = [1, *around(a, msst, b, c, d, step=500), 1e7]
    assert rates(scenario, runs) == pytest.approx([formula(n) for n in runs])


def test_puget_sound_steps_where_the_run_can_bear_the_next_rate():
    runs = around(600 / (1 - 0.4), 800 / (1 - 0.6))
    assert rates(named("puget-sound", AT_SEA), runs) == pytest.approx([0.2, 0.4, 0.4, 0.4, 0.6, 0.6])


def test_upriver_bright_takes_the_row_that_both_runs_reach():
    def table_5(whole, natural):
        rows = [
            (natural >= 8000 and whole > 200_000, 0.45),
            (natural >= 6000 and whole > 200_000, 0.38),
            (natural >= 5000 and whole > 200_000, 0.3325),
            (natural >= 2000 and whole >= 120_000, 0.3125),
            (natural >= 1000 and whole >= 60_000, 0.27),
        ]
        return next((rate for reached, rate in rows if reached), 0.215)

    pairs = list(itertools.product(around(60_000, 120_000, 200_000), around(1000, 2000, 5000, 6000, 8000)))
    whole, natural = zip(*pairs, strict=True)
    scenario = named("upriver-bright", AT_SEA | {f"{RULE}.rules.1.index": {"of": "value", "value": 0}})
    found = rates(scenario, natural, **{f"{RULE}.rules.1.index.value": whole})
    assert found == pytest.approx([table_5(*pair) for pair in pairs])


def test_oregon_coast_coho_follows_its_matrix():
    def table_4(seeding, survival):
        rows = [(0.75, (8, 15, 30, 45)), (0.5, (8, 15, 20, 38)), (0.19, (8, 15, 15, 25)), (0.12, (8, 11, 11, 11))]
        row = next((row for least, row in rows if seeding > least), (8, 8, 8, 8))
        return row[0 if survival < 0.0008 else 1 if survival <= 0.0014 else 2 if survival <= 0.004 else 3] / 100

    pairs = list(itertools.product(around(0.12, 0.19, 0.5, 0.75, step=1e-6), around(0.0008, 0.0014, 0.004, step=1e-7)))
    given = {f"{RULE}.{side}.index": {"of": "value", "value": 0} for side in ("rows", "columns")}
    columns = {f"{key}.value": each for key, each in zip(given, zip(*pairs, strict=True), strict=True)}
    found = rates(named("oregon-coast-coho", AT_SEA | given), [1000] * len(pairs), **columns)
    assert found == pytest.approx([table_4(*pair) for pair in pairs])


TREATY = {
    # The formulas of Table 2, as (highest index, intercept, slope), then some rows of Table 3.
    "southeast-alaska": (
        [(1, 17_000, 110_500), (1.2, -114_750, 242_250), (1.5, 17_000, 151_721), (10, 17_000, 164_364)],
        {0.25: 44_600, 1: 127_500, 1.005: 128_700, 1.2: 176_000, 1.205: 199_800, 1.25: 206_700},
    ),
    "northern-bc": (
        [(1.2, 0, 130_000), (1.5, -20_000, 146_667), (10, 0, 145_892)],
        {0.25: 32_500, 1.2: 156_000, 1.205: 156_700, 1.25: 163_300},
    ),
    "vancouver-island": (
        [(0.495, 0, 128_347), (1, 0, 149_739), (10, 0, 171_130)],
        {0.25: 32_100, 0.495: 63_500, 0.5: 74_900, 1: 149_700, 1.005: 172_000, 1.2: 205_400},
    ),
}


@pytest.mark.parametrize("fishery", TREATY)
def test_treaty_catches_follow_the_formulas_and_the_table(fishery):
    formulas, table = TREATY[fishery]
    indices = [end + nudge for end, *_ in formulas[:-1] for nudge in (-0.005, 0, 0.005, 0.01)] + [1.5001, 3]
    wanted = [next(a + b * index for end, a, b in formulas if index <= end) for index in indices]
    scenario = named(f"aabm-{fishery}", AT_SEA | {f"{RULE}.share": 1, f"{RULE}.index.relative_to": 1e6})
    found = catches(scenario, 1e6 * np.array([*indices, *table]))
    assert found[: len(indices)] == pytest.approx(wanted, abs=1)
    assert found[len(indices) :] == pytest.approx(list(table.values()), abs=51)


def test_recent_spawners_rule_at_its_breakpoints():
    counts = around(500, 4000, step=1)
    scenario = named("recent-spawners", {f"{RULE}.index.years": 2}).vary({"founders.spawners": counts})
    harvest = fishabm.run(scenario, workers=1).data["harvest"].values[:, 2]
    assert harvest / (10 * np.array(counts)) == pytest.approx([0, 0.1, 0.1 + 0.1 / 3500, 0.2 - 0.1 / 3500, 0.2, 0.2])


def test_tule_tiers_put_both_thresholds_in_the_middle_one():
    index = {f"{RULE}.index": {"of": "value", "value": 0}, "years": 7}
    scenario = fishabm.load("tule-b", changes=index).vary({f"{RULE}.index.value": around(40_000, 100_000)})
    assert fishabm.run(scenario, workers=1).data["fishery_tier"].values[:, -1].tolist() == [1, 2, 2, 2, 2, 3]


def test_escapement_takes_the_surplus_up_to_its_highest_rate():
    scenario = with_rule({"kind": "escapement", "target": 1000, "max_rate": 0.5}, AT_SEA)
    assert catches(scenario, [0, *around(1000, 2000, step=1)]) == pytest.approx([0, 0, 0, 1, 999, 1000, 1000.5])


def test_any_number_of_tiers():
    rule = {"kind": "tiers", "thresholds": [10, 20, 30, 40], "rates": [0.1, 0.2, 0.3, 0.4, 0.5]}
    runs = around(10, 20, 30, 40)
    assert rates(with_rule(rule, AT_SEA), runs) == pytest.approx([0.1 * (n // 10 + 1) for n in runs])


def test_a_catch_is_met_whatever_the_selectivity_until_the_fish_run_out():
    scenario = with_rule({"kind": "catch", "points": [[0, 300]]}, AT_SEA | {"places.fishery.selectivity": 0.25})
    assert catches(scenario, [0, 100, 400, 5000]) == pytest.approx([0, 100, 300, 300])


def test_a_blend_weighs_its_rules_by_shares_that_add_to_one():
    parts = [{"kind": "fixed", "rate": 0.1}, {"kind": "fixed", "rate": 0.4}, {"kind": "fixed", "rate": 0.7}]
    scenario = with_rule({"kind": "blend", "rules": parts, "shares": [0.33, 0.33, 0.33]}, AT_SEA)
    assert rates(scenario, [1000]) == pytest.approx([0.4])


def own_rule(function):
    return with_rule({"kind": "fixed", "rate": 0}).change({RULE: {"kind": "function", "function": function}})


def test_a_function_is_given_the_index_and_the_year():
    result = fishabm.run(own_rule(lambda index, year: index / 100_000 * year), workers=1)
    assert result.years["harvest"].tolist() == pytest.approx([0, 0, 3000, 4000])
    assert not result.run["repeatable"]


@pytest.mark.parametrize("answer", [np.nan, None, -0.1, 1.5, np.inf, "high", [0.1, 0.2]])
def test_what_a_function_returns_is_checked(answer):
    with pytest.raises(fishabm.InputError, match="rule function of fishery"):
        fishabm.run(own_rule(lambda index, year: answer), workers=1)


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ({"kind": "teirs"}, "tiers"),
        ({"kind": "function", "function": "print"}, "must be a Python function"),
        ({"kind": "tiers", "thresholds": [1, 2], "rates": [0.1, 0.2]}, "make 3 tiers"),
        ({"kind": "tiers", "thresholds": [2, 1], "rates": [0, 0, 0]}, "rising order"),
        ({"kind": "tiers", "thresholds": [1], "rates": [0.1, 37]}, "from 0 to 1"),
        ({"kind": "curve", "points": [[0, 0], [10, 1.2]]}, "from 0 to 1"),
        ({"kind": "matrix", "rows": {"thresholds": [1]}, "columns": {"thresholds": []}, "rates": [[0]]}, "2 lists"),
        ({"kind": "blend", "rules": [{"kind": "fixed", "rate": 0}], "shares": [0.5]}, "add to 1"),
        ({"kind": "escapement", "target": 1, "index": {"lag": 2}}, "would be ignored"),
        ({"kind": "escapement", "target": 1, "index": {"of": "value"}}, "value is missing"),
        ({"kind": "escapement", "target": 1, "index": {"origin": "hatchery"}}, "no hatchery"),
        ({"kind": "escapement", "target": 1, "index": {"relative_to": 0}}, "above zero"),
        ({"kind": "escapement", "target": 1, "index": {"of": "sibling_forecast", "ratios": [1]}}, "0 entries"),
    ],
)
def test_a_faulty_rule_is_refused(rule, message):
    with pytest.raises(fishabm.InputError, match=message):
        with_rule(rule)


@pytest.mark.parametrize(
    ("base", "rule"),
    [("deschutes-chinook", rule) for rule in bundled.rules()]
    + [("deschutes-sockeye", "rules/oregon-coast-coho"), ("deschutes-chinook-supplemented", "rules/puget-sound")],
)
def test_every_named_rule_fishes_the_deschutes(base, rule):
    files = {"x.toml": f'extends = ["{base}", "{rule}"]'.encode()}
    result = fishabm.run(fishabm.load("x.toml", uploads=files, replicates=2, years=8), workers=1)
    run = result.passage.query("place == 'fishery' and stage == 'adult' and event == 'arrived'")["fish"].sum()
    assert 0 < result.years["harvest"].sum() / 2 < 0.7 * run
