"""The Plan page: a table of actions, a budget, and the best set."""

from collections.abc import Mapping
from typing import Any

from htmltools import Tag, TagList, tags
from shiny import reactive, render, req, ui

import fishabm
from fishabm.analysis.plan.actions import read_actions
from fishabm.analysis.plan.costs import Costs
from fishabm.errors import InputError
from fishabm.reports.wording import number
from fishabm.results.maps.river_shape import RiverShape
from fishabm.tables.reader import parse_table

from .. import caps, forms, manual, widgets
from ..choosing.actions import ACTION_FILE, actions_sheet, actions_table
from ..choosing.choice import Choice, Setup
from ..choosing.sheet import Sheet, grid
from ..drawing.answers import Answered, answered
from ..hosting.computer import Watch
from ..hosting.jobs import Job
from ..hosting.visit import Visit, reactive_value
from ..sidebar import Chosen
from . import long_job
from .ask import RESULTS

_PASSAGE = "reaches.adult_passage"
_DISCOUNT = 0.03
_MOST_FIGURES = 3


def best_plan(setup: Setup, sheet: Sheet, sent: Mapping[str, str], watch: Watch) -> Answered:
    actions = actions_table(setup.choice, sheet)
    if actions is None:
        raise InputError("The table has no actions. Each needs a name, a setting, a value or times, and a cost.")
    budget = forms.read_number(sent, "budget", "Budget") if sent["budget"] else None
    key = ("plan", setup.key, sheet, budget, sent["metric"])

    def work() -> Answered:
        answer = fishabm.plan(
            setup.scenario, actions, budget=budget, metric=sent["metric"], discount=_DISCOUNT, progress=watch
        )
        return answered(key, answer, f"Planned for {setup.description}.", _MOST_FIGURES)

    return watch.shared(key, work)


def with_barriers(sheet: Sheet, scenario: fishabm.Scenario) -> Sheet:
    """The table with a row for opening each barrier that has none yet. The costs are left to the user."""
    shape = RiverShape.of_scenario(scenario)
    listed = {(row.get("setting"), row.get("reach")) for row in sheet.records()}
    for reach in (shape.names[node] for node in shape.barriers):
        if (_PASSAGE, reach) not in listed:
            sheet = sheet.with_record({"action": f"Open {reach}", "setting": _PASSAGE, "reach": reach, "value": "1"})
    return sheet


def cost_of_all(setup: Setup, sheet: Sheet) -> float:
    """Raises `InputError` for a table with faults."""
    actions = actions_table(setup.choice, sheet)
    if actions is None:
        return 0
    return float(sum(Costs(read_actions(actions, setup.scenario), setup.scenario, _DISCOUNT).totals))


def _menus(choice: Choice) -> dict[str, dict[str, str]]:
    """Suggestions for two columns. An action has its own column for a multiplier."""
    settings = {_PASSAGE: "Reaches: adult passage"}
    for key, control in choice.controls.items():
        settings.setdefault(key.removesuffix(".times"), control.full_name.removesuffix(", multiplier"))
    return {"setting": settings, "reach": dict.fromkeys(choice.scenario.reach_names, "")}


def page() -> TagList:
    lead = tags.p(
        "Each row gives a setting a new value, or multiplies it (times), in one reach or everywhere. ",
        tags.a("What the columns mean", href=manual.link("guide/questions/planning.md"), target="_blank"),
        class_="caption",
    )
    more = tags.div(
        tags.div(forms.button("Add a row for each barrier", "list_barriers")),
        forms.upload("action_upload", "Or upload a table of actions", multiple=False),
        class_="pair spaced",
    )

    slider = tags.input(type="range", min="0", max="0", step="any", aria_label="Budget slider", id="budget_slider")
    ask = forms.form(
        "plan",
        "Find the best plan",
        forms.number_field("Budget (blank for no limit)", "budget"),
        tags.div(slider, ui.output_ui("plan_total"), class_="budget"),
        forms.menu_field("Result to improve", "metric", RESULTS),
    )
    return TagList(
        tags.h2("Plan"),
        widgets.card("What could be done", lead, ui.output_ui("plan_actions"), ui.output_ui("plan_check"), more),
        tags.section(ask, class_="panel"),
        long_job.part("plan"),
    )


def serve(visit: Visit, chosen: Chosen) -> None:
    planning = long_job.LongJob(visit, "plan")
    checking: Job[float] = Job(visit)
    reading: Job[Sheet] = Job(visit)
    # Counts the changes to the table that the browser did not make itself.
    redrawn = reactive_value(0)

    @reactive.calc
    def sheet() -> Sheet:
        choice = chosen.choice()
        req(isinstance(choice, Choice), cancel_output=True)
        assert isinstance(choice, Choice)
        return chosen.actions().get(chosen.source()) or actions_sheet(choice.actions)

    def keep(edited: Sheet, *, redraw: bool) -> None:
        chosen.actions.set({**chosen.actions(), chosen.source(): edited})
        if redraw:
            redrawn.set(redrawn() + 1)

    @visit.on("action_cells")
    def _type(rows: list[list[str]]) -> None:
        reading.drop()
        keep(sheet().with_rows(rows), redraw=False)

    @visit.on("list_barriers")
    def _list_barriers(_: str) -> None:
        table = sheet()

        def add(setup: Setup, _: Watch) -> Sheet:
            fuller = with_barriers(table, setup.scenario)
            if fuller == table:
                raise InputError("No reach has a barrier that is not in the table. My river can add a culvert.")
            return fuller

        reading.start_with(chosen.setup(), add)

    @visit.on_input("action_upload")
    def _upload(sent: list[dict[str, Any]]) -> None:
        ((name, content),) = visit.take_uploads(sent).items()
        reading.start(lambda _: actions_sheet(parse_table(content, name)))

    visit.on("action_upload_too_large")(lambda _: reading.drop(caps.TOO_LARGE))

    @reactive.effect
    @reactive.event(reading.found)
    def _take_up() -> None:
        keep(reading.latest(), redraw=True)

    @reactive.effect
    def _check() -> None:
        if visit.is_on("plan"):
            setup = chosen.setup()
            table = sheet() if isinstance(setup, Setup) else Sheet(())
            checking.start_with(setup, lambda ready, _: cost_of_all(ready, table))

    @reactive.effect
    async def _tell_the_browser() -> None:
        fault = checking.fault()
        with reactive.isolate():
            typed = chosen.actions().get(chosen.source())
        cells = typed.cells_at_fault(ACTION_FILE, fault) if typed and fault else []
        await visit.session.send_custom_message("faults", {"sheet": "action_cells", "cells": cells})
        await visit.session.send_custom_message("budget", {"most": checking.found() or 0})

    @visit.on("plan")
    def _plan(sent: Mapping[str, str]) -> None:
        try:
            setup = chosen.ready()
        except InputError as error:
            planning.drop(str(error))
        else:
            table = sheet()
            planning.start(lambda watch: best_plan(setup, table, sent, watch))

    @render.ui
    def plan_actions() -> Tag | None:
        redrawn()
        choice = chosen.choice()
        if not isinstance(choice, Choice):
            return None
        with reactive.isolate():
            return grid(sheet(), "action_cells", _menus(choice))

    @render.ui
    def plan_check() -> Tag:
        return reading.status() if reading.fault() else checking.status()

    @render.ui
    def plan_total() -> Tag | None:
        total = checking.found()
        return tags.small(f"All the actions together cost {number(total)}.") if total else None
