"""The Ask page: a setting's curve, the value that meets a target, and what matters most."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import TypeAlias

import numpy as np
from htmltools import Tag, TagList, tags
from shiny import reactive, render, req, ui

import fishabm
from fishabm.analysis.inputs.ranges import takes_whole_numbers
from fishabm.errors import InputError

from .. import forms, widgets
from ..choosing.choice import Choice, Setup
from ..choosing.ranges import first_ranges
from ..drawing.answers import Answered, answered
from ..hosting.computer import Watch
from ..hosting.jobs import Job, NotReady
from ..hosting.visit import Visit, reactive_value
from ..messages import naming
from ..sidebar import Chosen
from . import long_job

Sent: TypeAlias = Mapping[str, str]
Question: TypeAlias = Callable[[Setup, Sent, Watch], fishabm.Answer]

RESULTS = {
    "long_run_spawners": "Spawners a year in the long run",
    "long_run_harvest": "Catch a year in the long run",
    "quasi_extinction_probability": "Chance of quasi-extinction (0 to 1)",
    "extinction_probability": "Chance of extinction (0 to 1)",
}
_USUAL = "long_run_spawners"
_SHARES = {"": "The mean of the futures", "0.5": "Half the futures", "0.9": "9 futures in 10"}
_KINDS = {"curve": "Show the curve", "value": "Find the value", "ranking": "What matters most?"}
_POINTS = 11


def _ends(sent: Sent) -> tuple[float, float]:
    low = forms.read_number(sent, "low", "From")
    high = forms.read_number(sent, "high", "To")
    if low >= high:
        raise InputError(f"“From” is {low:g}, but must be less than “To”, which is {high:g}.")
    return low, high


def _key(setup: Setup, key: str) -> str:
    if key not in setup.choice.controls:
        raise InputError("This river has no such setting. Choose another.")
    return key


def curve(setup: Setup, sent: Sent, watch: Watch) -> fishabm.Answer:
    key = _key(setup, sent["key"])
    low, high = _ends(sent)

    values = [float(f"{value:.12g}") for value in np.linspace(low, high, _POINTS)]
    if isinstance(low, int) and isinstance(high, int) and _is_counted(setup, key):
        values = sorted({round(value) for value in values})
    return fishabm.sweep(setup.scenario, vary={key: values}, metric=sent["metric"], progress=watch)


def _is_counted(setup: Setup, key: str) -> bool:
    now = setup.value(key)
    return isinstance(setup.choice.controls[key].start, int) and takes_whole_numbers(setup.scenario, key, now, now + 1)


def value(setup: Setup, sent: Sent, watch: Watch) -> fishabm.Answer:
    return fishabm.solve(
        setup.scenario,
        key=_key(setup, sent["key"]),
        between=_ends(sent),
        target={sent["metric"]: forms.read_number(sent, "target", "Target")},
        share=forms.read_number(sent, "share", "Met in") if sent.get("share") else None,
        progress=watch,
    )


def ranking(setup: Setup, sent: Sent, watch: Watch) -> fishabm.Answer:
    ranges = {}
    for key, control in setup.choice.controls.items():
        if f"use {key}" in sent:
            low = forms.read_number(sent, f"low {key}", f"{control.full_name}, from")
            high = forms.read_number(sent, f"high {key}", f"{control.full_name}, to")
            ranges[key] = (low, high)

    if not ranges:
        raise InputError("Tick the settings to rank.")
    return fishabm.sensitivity(setup.scenario, vary=ranges, metric=sent["metric"], progress=watch)


def answer(question: Question, setup: Setup, sent: Sent, watch: Watch) -> Answered:
    key = (question.__name__, setup.key, frozenset(sent.items()))

    def work() -> Answered:
        with naming(setup.choice.controls.values()):
            return answered(key, question(setup, sent, watch), f"Asked of {setup.description}.")

    return watch.shared(key, work)


def _setting_fields(choice: Choice, key: str) -> TagList:
    """app.js fills in the two ends when another setting is chosen."""
    chosen = choice.controls.get(key) or next(iter(choice.controls.values()))
    entries = [
        tags.option(
            control.full_name,
            value=control.key,
            selected=control is chosen,
            data_low=f"{control.low:.12g}",
            data_high=f"{control.high:.12g}",
        )
        for control in choice.controls.values()
    ]
    return TagList(
        tags.label("Setting", tags.select(*entries, name="key", aria_label="Setting")),
        forms.number_field("From", "low", chosen.low),
        forms.number_field("To", "high", chosen.high),
    )


def _ranges_table(setup: Setup) -> Tag:
    rows = []
    for key, (low, high) in first_ranges(setup).items():
        name = setup.choice.controls[key].full_name
        rows.append(
            [
                tags.label(tags.input(type="checkbox", name=f"use {key}", checked=True), name, class_="tick"),
                forms.number_box(f"low {key}", low, f"{name}, from"),
                forms.number_box(f"high {key}", high, f"{name}, to"),
            ]
        )
    return widgets.table(["Setting", "From", "To"], rows).add_class("ranges")


def _form(kind: str, setup: Setup, key: str) -> Tag:
    result = forms.menu_field("Result", "metric", RESULTS)
    if kind == "curve":
        lead = f"Runs the river at {_POINTS} values of one setting, in the same random years."
        form = forms.form("ask_curve", "Draw the curve", _setting_fields(setup.choice, key), result)
    elif kind == "value":
        lead = "Searches for the value of one setting at which a result meets your target."
        goal = [result, forms.number_field("Target", "target"), forms.menu_field("Met in", "share", _SHARES)]
        form = forms.form("ask_value", "Find it", _setting_fields(setup.choice, key), *goal)
    else:
        lead = (
            "The ranking depends on the ranges. Each starts a fifth either side of today's value (for a share over a "
            "half, a fifth of what it leaves). Replace them with what you think is possible."
        )
        form = forms.form("ask_ranking", "Rank them", _ranges_table(setup), result)
    return tags.section(tags.p(lead, class_="caption"), form, class_="panel")


def page() -> TagList:
    return TagList(
        tags.h2("Ask"),
        ui.input_radio_buttons("question", "Question", _KINDS, inline=True),
        ui.output_ui("ask_form"),
        long_job.part("answer"),
    )


def serve(visit: Visit, chosen: Chosen) -> None:
    asking = long_job.LongJob(visit, "answer")
    laying_out: Job[Tag] = Job(visit)
    key = reactive_value("")

    def ask(question: Question, sent: Sent) -> None:
        setup = chosen.setup()
        if isinstance(setup, NotReady):
            asking.drop(setup.fault or "The river is still loading. Ask again in a moment.")
        else:
            asking.start(lambda watch: answer(question, setup, sent, watch))

    for event, question in (("ask_curve", curve), ("ask_value", value), ("ask_ranking", ranking)):
        visit.on(event)(partial(ask, question))

    def turn_to(kind: str, setting: str) -> None:
        key.set(setting)
        ui.update_radio_buttons("question", selected=kind)
        ui.update_navset("page", "ask")

    @visit.on("curve_of")
    def _curve_of(setting: str) -> None:
        turn_to("curve", setting)
        choice = chosen.choice()
        if isinstance(choice, Choice) and (control := choice.controls.get(setting)):
            ask(curve, {"key": setting, "low": repr(control.low), "high": repr(control.high), "metric": _USUAL})

    @visit.on("value_of")
    def _value_of(setting: str) -> None:
        turn_to("value", setting)
        asking.drop()

    @reactive.effect
    def _lay_out() -> None:
        req(visit.is_on("ask"))
        kind = visit.input.question()
        setting = key()

        # Only the ranges follow the sliders. The other forms keep what has been typed in them.
        choice = chosen.choice()
        if kind == "ranking":
            setup = chosen.setup()
        else:
            setup = choice if isinstance(choice, NotReady) else Setup(choice, {}, choice.size)
        laying_out.start_with(setup, lambda ready, _: _form(kind, ready, setting))

    @render.ui
    def ask_form() -> Tag | None:
        return laying_out.status() if laying_out.fault() else laying_out.found()
