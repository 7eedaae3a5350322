"""A plan's report, and its ranking of actions as the terminal shows it."""

from __future__ import annotations

import math
from itertools import compress

import numpy as np
import pandas as pd

from fishabm.analysis.plan.choices import NOTHING
from fishabm.analysis.plan.report.findings import difference_in_words, money
from fishabm.analysis.plan.tables import Plan
from fishabm.reports.map_sections import ChangeMap
from fishabm.reports.page import Section
from fishabm.reports.wording import Cell, percent, signed
from fishabm.scenario import keys
from fishabm.scenario.reach_table import ReachFinder


def overview(plan: Plan) -> pd.DataFrame:
    """The table of actions in plain words, in order of gain per cost."""
    table = plan.tables["actions"]
    unit = cost_unit(plan)
    shown = {
        "Action": table["action"],
        "In the best set": ["yes" if is_chosen else "" for is_chosen in table["chosen"]],
        "Cost": _money_cells(table["cost"]),
        "Gain alone": _gain_cells(plan, table["gain"]),
        f"Gain alone per {money(unit)}": _gain_cells(plan, table["gain_per_cost"] * unit),
        "Gain with the best set": _gain_cells(plan, table["gain_with_best"]),
    }
    if (table["needs"] != "").any():
        shown["Needs"] = table["needs"]
    return pd.DataFrame(shown)


def cost_unit(plan: Plan) -> float:
    """A round sum of the size of a typical action's cost."""
    costs = [cost for cost in plan.costs.totals if cost > 0]
    return 10.0 ** math.floor(math.log10(np.median(costs))) if costs else 1.0


def sections(plan: Plan) -> list[Section]:
    from fishabm.analysis.plan.report import figures

    tables = plan.tables
    found = "" if plan.screening.has_every_set else " that was found"
    upkeep = ""
    if any(plan.costs.upkeep):
        upkeep = f" Costs include yearly costs to the end of the run, discounted at {100 * plan.discount:g}% a year."

    return [
        Section(
            "Gain against budget",
            f"The line is the best set{found} for each budget, and the dots are other sets. A larger budget may call "
            f"for other actions, and not only for more.{upkeep}",
            figures.gain_against_budget(plan),
            name="budget",
        ),
        *(change_map(plan).sections("The best set on the river", "change") if plan.finalists.best else []),
        Section(
            "The best sets",
            "Each was run in full, in the same random years. The intervals are of simulation error alone: they do "
            "not cover doubt about the settings, or about what an action will do.",
            table=_finalists_in_words(plan),
        ),
        Section(
            "Each action",
            "Gains do not add. An action's gain alone includes any actions that it needs. Its gain with the best set "
            "is what that set would lose without it (and any that need it) or, if it is not in the set, gain with it "
            "(and any that it needs, in place of any that it excludes).",
            figures.actions(plan, cost_unit(plan)),
            overview(plan),
            name="actions",
        ),
        Section("The best set for each budget", table=_budgets_in_words(plan), folded=True),
        *_by_reach(plan, tables["reaches"]),
    ]


def change_map(plan: Plan) -> ChangeMap:
    """The best set against no action. An action that has neither a reach nor a place is not marked."""
    finder = ReachFinder(plan.scenario.reaches)
    sites: dict[str, list[str]] = {}
    for action in (plan.actions[position] for position in sorted(plan.finalists.best)):
        for row in action.rows:
            section, *rest = keys.split(row.setting)
            if section == "places":
                sites.setdefault(action.name, []).extend(rest[:1])
            elif row.reach:
                sites.setdefault(action.name, []).extend(compress(plan.scenario.reach_names, finder.find(row.reach)))

    outcomes = plan.finalists.outcomes
    return ChangeMap(outcomes[NOTHING], outcomes[plan.finalists.best], sites)


def _by_reach(plan: Plan, reaches: pd.DataFrame) -> list[Section]:
    if len(reaches) < 2 or not plan.finalists.best:
        return []

    shown = {
        "Reach": reaches["reach"],
        "Without actions": reaches["baseline"],
        "With the best set": reaches["value"],
        "Change": [Cell(signed(change), change) for change in reaches["difference"]],
    }
    caption = "Mean spawners a year, in the long run."
    return [Section("Each reach", caption, table=pd.DataFrame(shown), folded=True)]


def _money_cells(amounts: pd.Series) -> list[Cell]:
    return [Cell(money(amount), amount) for amount in amounts]


def _gain_cells(plan: Plan, gains: pd.Series) -> list[Cell]:
    return [Cell("free", gain) if math.isinf(gain) else plan.measure.change_cell(gain) for gain in gains]


def _finalists_in_words(plan: Plan) -> pd.DataFrame:
    measure = plan.measure
    best = plan.finalists.best

    rows = []
    for chosen, found in zip(plan.finalists.sets, plan.tables["best_sets"].itertuples(), strict=True):
        row = {
            "Set": f"Best: {found.actions or 'no action'}",
            "Cost": Cell(money(found.cost), found.cost),
            measure.label: measure.cell(found.value),
            "Gain": measure.change_cell(found.gain),
            "95% interval": measure.range_cell(found.low, found.high, of_change=True),
            "Against the best": "",
        }
        if chosen != best:
            row["Set"] = f"The best {difference_in_words(plan, chosen, best)}"
            row["Against the best"] = _verdict(found.behind_best, found.behind_low)
        if plan.costs.are_uncertain and math.isfinite(plan.budget):
            row["Chance over budget"] = Cell(percent(found.chance_over_budget), found.chance_over_budget)
        rows.append(row)
    return pd.DataFrame(rows)


def _verdict(behind: float, at_least: float) -> str:
    if math.isnan(at_least):  # there was one replicate
        return "worse" if behind > 0 else "no worse"
    return "clearly worse" if at_least > 0 else "too close to tell"


def _budgets_in_words(plan: Plan) -> pd.DataFrame:
    table = plan.tables["budgets"]
    shown = {
        "Budget": _money_cells(table["cost"]),
        plan.measure.label: [plan.measure.cell(value) for value in table["value"]],
        "Gain": _gain_cells(plan, table["gain"]),
        "Actions": table["actions"].replace("", "none"),
    }
    return pd.DataFrame(shown)
