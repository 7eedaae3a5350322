"""`plan` on river networks whose best sets of actions are known."""

import pandas as pd
import pytest
from bench_plan import made_up_basin
from rivers import simple

import fishabm
from fishabm.analysis.plan.actions import read_actions
from fishabm.analysis.plan.ways import openers
from fishabm.tables.reader import read_table

# The example in the manual of OptiPass (O'Hanley 2014). Barrier D cannot be repaired.
BELOW = {"A": "river", "B": "A", "C": "B", "D": "A", "E": "D", "F": "D"}
HABITAT = {"A": 2.1, "B": 0.9, "C": 4.3, "D": 1.7, "E": 1.2, "F": 0.5}
PASSAGE = {"A": 0.4, "B": 0, "C": 0.3, "D": 0.5, "E": 0.2, "F": 0.1}
COSTS = {"A": 250, "B": 120, "C": 70, "E": 100, "F": 50}


def optipass_river():
    """Adults are dealt among the reaches by habitat, and those turned back die, so spawners are reachable habitat."""
    reaches = [
        {"reach": name, "below": below, "smolt_capacity": HABITAT[name], "passage": PASSAGE[name]}
        for name, below in BELOW.items()
    ]
    # The founders leave 60,000 smolts, of which one comes back for each unit of habitat.
    changes = {
        "reaches.table": reaches,
        "reaches.to": {"by": "below"},
        "reaches.adult_passage": {"column": "passage"},
        "reaches.blocked_mortality": 1,
        "reaches.stray_rate": 1,
        "reaches.stray_to": "capacity",
        "places.ocean.survival": [sum(HABITAT.values()) / 60_000],
        "output.from_year": 3,
    }
    actions = {"action": [*COSTS], "reach": [*COSTS], "cost": [*COSTS.values()]}
    return simple(changes), pd.DataFrame(actions).assign(setting="reaches.adult_passage", value=1)


@pytest.mark.parametrize(
    ("budget", "best", "habitat"),
    [(0, "", 1.238), (100, "E", 1.43), (200, "BC", 3.318), (300, "BCE", 3.51), (400, "AB", 5.285), (500, "ABCF", 8.52)],
)
def test_the_optima_of_optipass(budget, best, habitat):
    found = fishabm.plan(*optipass_river(), budget=budget, workers=1).summary["best"]
    assert ("".join(found["actions"]), found["value"]) == (best, pytest.approx(habitat))


def test_its_whole_curve_and_the_culvert_that_is_worth_nothing_alone():
    answer = fishabm.plan(*optipass_river(), budget=300, workers=1)
    curve = {0: 1.238, 50: 1.328, 100: 1.43, 120: 2.114, 170: 2.204, 190: 3.318, 240: 3.408, 290: 3.51, 340: 3.6}
    curve |= {370: 5.285, 420: 5.51, 440: 8.295, 490: 8.52, 540: 8.775, 590: 9.0}
    assert answer.tables["budgets"].set_index("cost")["value"].to_dict() == pytest.approx(curve)

    upper_culvert = answer.table.set_index("action").loc["C"]
    assert (upper_culvert["gain"], upper_culvert["gain_with_best"]) == (0, pytest.approx(3.318 - 2.114))


def test_the_order_of_habitat_actions_whose_gains_do_not_add():
    rows = [("C", "reaches.prespawn_survival", "Small", 0.9, None)]
    rows += [("F", "reaches.stages.winter.capacity", reach, None, 3) for reach in ("Upper main", "Lower main")]
    for reach in ("Small", "Medium", "Large", "Lower fork"):
        rows.append(("P", "reaches.stages.winter.capacity", reach, None, 2))
        rows.append(("P", "reaches.stages.winter.move.share", reach, 0.03, None))
    actions = pd.DataFrame(rows, columns=["action", "setting", "reach", "value", "times"]).assign(cost=1)

    answer = fishabm.plan("seven-units", actions)
    assert answer.tables["sets"]["actions"].tolist() == ["C; F; P", "F; P", "C; P", "P", "C; F", "F", "C", ""]

    # From a separate version of the model, which counts spawners after their pre-spawning mortality.
    survival = {"Lower fork": 0.95, "Coast": 0.95}
    last_year = fishabm.run(answer.scenario).reaches.query("year == 150")
    survivors = sum(row.spawners_mean * survival.get(row.reach, 0.9) for row in last_year.itertuples())
    assert survivors == pytest.approx(8396.44, abs=0.01)


def test_an_action_is_opened_by_those_that_change_a_barrier_below_it():
    creek = fishabm.load("culvert-creek")
    rows = [
        ("Ladder", "places.weir.adult_passage", None),
        ("Culvert", "reaches.adult_passage", "Mill Creek"),
        ("Wood", "reaches.recruitment.capacity", "Mill Springs"),
        ("Tide gate", "reaches.adult_passage", "Beaver Slough"),
    ]
    table = read_table(pd.DataFrame(rows, columns=["action", "setting", "reach"]).assign(value=1, cost=1))
    assert openers(creek, read_actions(table, creek)) == [set(), {0}, {0, 1}, set()]


def test_a_search_gets_the_enumerated_best_of_whole_life_cycles():
    steady = {"fates": "expected", "places.ocean.survival": [0.04], "replicates": 1, "years": 18}
    rankings_that_fail = 0
    for seed in range(3):
        basin, actions = made_up_basin(reaches=14, culverts=9, projects=3, seed=seed)
        options = {"budget": 0.4 * actions["cost"].sum(), "changes": steady}
        enumerated = fishabm.plan(basin, actions, **options)
        searched = fishabm.plan(basin, actions, **options, points=250)

        assert enumerated.summary["scoring"]["sets"] == 2**12
        assert searched.summary["scoring"]["method"] == "search" and searched.summary["scoring"]["sets"] < 400
        assert searched.summary["best"]["gain"] >= 0.99 * enumerated.summary["best"]["gain"] > 0
        rankings_that_fail += any("gain per cost would get only" in each for each in enumerated.findings)
    assert rankings_that_fail
