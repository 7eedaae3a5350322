"""Named runs side by side, at the foot of Explore."""

from collections.abc import Mapping

from htmltools import Tag, TagList, tags
from shiny import reactive, render, ui

import fishabm

from .. import caps, forms, widgets
from ..choosing.choice import Setup
from ..drawing.answers import Answered, answered
from ..hosting.computer import Watch
from ..hosting.visit import Visit, reactive_value
from ..sidebar import Chosen
from . import long_job


def side_by_side(runs: Mapping[str, Setup], watch: Watch) -> Answered:
    key = ("kept runs", *((name, setup.key) for name, setup in runs.items()))

    def work() -> Answered:
        named = [setup.scenario.change({"name": name}) for name, setup in runs.items()]
        comparison = fishabm.compare(*named, metric="long_run_spawners", progress=watch)
        return answered(key, comparison, "All use the replicates and seed of the first, which is the baseline.")

    return watch.shared(key, work)


def _why_not(name: str, runs: Mapping[str, Setup]) -> str | None:
    if not name:
        return "“Name” is blank. Give the run a name."
    if name in runs:
        return f"A run is already called “{name}”. Give this one another name, or remove that one."
    if len(runs) >= caps.KEPT_RUNS:
        return f"The app keeps up to {caps.KEPT_RUNS} runs. Remove one first."
    return None


def part() -> TagList:
    keep = widgets.card(
        "Runs side by side",
        tags.p("Keep this run under a name, change the river, and keep another.", class_="caption"),
        forms.form("keep_run", "Keep this run", forms.text_field("Name", "name")),
        ui.output_ui("kept_runs"),
    )
    return TagList(keep, long_job.part("comparison"))


def serve(visit: Visit, chosen: Chosen) -> None:
    runs: reactive.Value[Mapping[str, Setup]] = visit.kept("runs", {})
    refusal: reactive.Value[str | None] = reactive_value(None)
    comparing = long_job.LongJob(visit, "comparison")

    @visit.on("keep_run")
    def _keep(sent: Mapping[str, str]) -> None:
        name = " ".join(sent["name"].split())
        setup = chosen.setup()
        if not isinstance(setup, Setup):
            refusal.set("There is no run to keep yet.")
        elif reason := _why_not(name, runs()):
            refusal.set(reason)
        else:
            refusal.set(None)
            runs.set({**runs(), name: setup})

    @visit.on("remove_run")
    def _remove(name: str) -> None:
        refusal.set(None)
        runs.set({other: setup for other, setup in runs().items() if other != name})

    @reactive.effect
    def _compare() -> None:
        kept = runs()
        if len(kept) < 2:
            comparing.drop()
        else:
            comparing.start(lambda watch: side_by_side(kept, watch))

    @render.ui
    def kept_runs() -> TagList:
        items: list[Tag] = [
            tags.li(
                tags.span(tags.b(name), f" {setup.description}"),
                forms.button("Remove", "remove_run", name, f"Remove {name}"),
            )
            for name, setup in runs().items()
        ]
        return TagList(widgets.fault(refusal()), tags.ul(*items, class_="removable"))
