"""The Explore page: run the scenario as the settings move, and set it beside a pinned baseline."""

from dataclasses import dataclass

from htmltools import HTML, Tag, TagList, tags
from shiny import reactive, render, req, ui

import fishabm
from fishabm.reports import headlines

from .. import forms, widgets
from ..choosing.choice import Setup
from ..downloads import download
from ..drawing import charts
from ..hosting.computer import Watch
from ..hosting.jobs import Job
from ..hosting.visit import Visit
from ..messages import for_the_app
from ..sidebar import Chosen
from . import kept_runs

_MOST_TILES = 4


@dataclass
class Run:
    setup: Setup
    result: fishabm.Result
    view: HTML


def _metrics(result: fishabm.Result) -> list[str]:
    """The report's first headlines, with the one risk that comes sooner."""
    names = [tile.metric for tile in headlines.tiles(result) if tile.metric]
    if "quasi_extinction_probability" in names:
        names.remove("extinction_probability")
    return names[:_MOST_TILES]


@dataclass
class _Pairing:
    """A run beside the pinned one, or only a `note` on why it is not."""

    note: str | None = None
    baseline: fishabm.Result | None = None
    comparison: fishabm.Answer | None = None


def _pair(setup: Setup, result: fishabm.Result, pinned: Setup | None, watch: Watch) -> _Pairing:
    if pinned is None:
        return _Pairing()
    if pinned.key == setup.key:
        return _Pairing("This run is the baseline. Move a setting, or pick another river, to see the difference.")

    replicates = pinned.size["replicates"]
    seed = pinned.size["seed"]
    if (setup.size["replicates"], setup.size["seed"]) != (replicates, seed):
        return _Pairing(f"To compare with the baseline, go back to its {replicates} replicates and seed {seed}.")

    baseline = pinned.run(watch)
    comparison = fishabm.compare(baseline, result)
    cautions = [f"Note: {for_the_app(note)}" for note in comparison.summary["cautions"]]
    sentences = [
        f"Baseline: {pinned.description}.",
        *(cautions or ["Both runs live through the same random years."]),
        "In brackets after a difference is its simulation error (95%).",
    ]
    return _Pairing(" ".join(sentences), baseline, comparison)


def _view(result: fishabm.Result, pairing: _Pairing) -> Tag:
    spawners = widgets.card(
        "Spawners",
        charts.fan(result, "spawners", pairing.baseline, "Baseline's median"),
        tags.p(for_the_app(" ".join(headlines.findings(result))), class_="caption"),
        *(tags.p(f"Note: {for_the_app(note)}", class_="caption") for note in headlines.notes(result)),
    )
    losses = widgets.card(
        "Where the fish die",
        widgets.losses(result, pairing.baseline, "Baseline"),
        tags.p(headlines.life_cycle_rates(result), class_="caption"),
    )

    return tags.div(
        tags.p(pairing.note, class_="note") if pairing.note else None,
        widgets.tiles(result, _metrics(result), pairing.comparison),
        tags.div(spawners, losses, class_="pair"),
    )


def explore(setup: Setup, pinned: Setup | None, watch: Watch) -> Run:
    def lay_out() -> HTML:
        return HTML(str(_view(result, _pair(setup, result, pinned, watch))))

    result = setup.run(watch)
    return Run(setup, result, watch.shared(("explore", setup.key, pinned and pinned.key), lay_out))


def page() -> TagList:
    """app.css hides what needs a run until there is one, and Unpin until there is a baseline."""
    pins = tags.div(
        forms.button("Pin as baseline", "pin").add_class("btn-primary"), forms.button("Unpin", "unpin"), class_="tools"
    )
    downloads = forms.downloads(workbook="Workbook", scenario="Scenario", tables="Tables", report="Report")
    take_away = widgets.card("Take this run with you", downloads, ui.output_ui("explore_command"))
    return TagList(
        ui.output_ui("explore_status"),
        tags.div(ui.output_ui("explore_title"), pins.add_class("needs-run"), class_="titled"),
        ui.output_ui("explore_view"),
        tags.div(kept_runs.part(), take_away, class_="needs-run"),
    )


def serve(visit: Visit, chosen: Chosen) -> None:
    job: Job[Run] = Job(visit)

    @reactive.effect
    def _run() -> None:
        req(visit.is_on("explore"))
        pinned = chosen.pinned()
        job.start_with(chosen.setup(), lambda ready, watch: explore(ready, pinned, watch))

    visit.on("pin")(lambda _: chosen.pinned.set(job.latest().setup))
    visit.on("unpin")(lambda _: chosen.pinned.set(None))

    @render.ui
    def explore_status() -> Tag:
        return job.status()

    @render.ui
    def explore_title() -> Tag:
        settings = job.latest().result.scenario.settings
        return tags.div(tags.h2(settings.name), tags.p(settings.description, class_="caption"))

    @render.ui
    def explore_view() -> HTML | None:
        run = job.found()
        return run.view if run else None

    @visit.session.output(suspend_when_hidden=False)
    @render.ui
    def explore_command() -> TagList:
        lead = tags.p("This command gives the same numbers in a terminal:", class_="caption")
        return TagList(lead, tags.pre(job.latest().setup.command, id="command"))

    @visit.offer("tables", "run.zip")
    async def _tables() -> bytes:
        run = job.latest()
        return await download(visit, ("run", run.setup.key), run.result.save)

    @visit.offer("report", "report.html")
    async def _report() -> bytes:
        run = job.latest()
        return await download(visit, ("run", run.setup.key), run.result.save, "report.html")
