"""The Explore page: run the scenario as the settings move, and set it beside a pinned baseline."""

from collections.abc import AsyncIterator
from dataclasses import dataclass

from htmltools import HTML, Tag, TagList, tags
from shiny import reactive, render, req, ui

import fishabm
from fishabm.reports import headlines

from .. import widgets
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
    pins = tags.div(
        ui.input_action_button("pin", "Pin as baseline", class_="btn-primary btn-sm"),
        ui.input_action_button("unpin", "Unpin", class_="btn-sm", disabled=True),
        class_="tools",
    )
    downloads = tags.div(
        "Download",
        ui.download_button("get_scenario", "Scenario", class_="btn-sm"),
        ui.download_button("get_tables", "Tables", class_="btn-sm"),
        ui.download_button("get_report", "Report", class_="btn-sm"),
        class_="tools",
    )
    has_run = "output.explore_ready === 'yes'"
    return TagList(
        ui.output_ui("explore_status"),
        ui.panel_conditional(has_run, tags.div(ui.output_ui("explore_title"), pins, class_="titled")),
        ui.output_ui("explore_view"),
        ui.panel_conditional(
            has_run,
            kept_runs.part(),
            widgets.card("Take this run with you", downloads, ui.output_ui("explore_command")),
        ),
    )


def serve(visit: Visit, chosen: Chosen) -> None:
    job: Job[Run] = Job(visit)
    kept_runs.serve(visit, chosen)

    @reactive.effect
    def _run() -> None:
        req(visit.is_on("explore"))
        pinned = chosen.pinned()
        job.start_with(chosen.setup(), lambda ready, watch: explore(ready, pinned, watch))

    @visit.on("pin")
    def _pin(_: int) -> None:
        chosen.pinned.set(job.latest().setup)

    @visit.on("unpin")
    def _unpin(_: int) -> None:
        chosen.pinned.set(None)

    @reactive.effect
    def _offer_unpin() -> None:
        ui.update_action_button("unpin", disabled=chosen.pinned() is None)

    @visit.session.output(suspend_when_hidden=False)
    @render.text
    def explore_ready() -> str:
        return "yes" if job.found() else "no"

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

    @render.ui
    def explore_command() -> TagList:
        lead = tags.p("This command gives the same numbers in a terminal:", class_="caption")
        return TagList(lead, tags.pre(job.latest().setup.command, id="command"))

    @render.download_button(filename="scenario.zip")
    async def get_scenario() -> AsyncIterator[bytes]:
        run = job.latest()
        yield await download(visit, ("scenario", run.setup.key), run.result.scenario.save)

    @render.download_button(filename="run.zip")
    async def get_tables() -> AsyncIterator[bytes]:
        run = job.latest()
        yield await download(visit, ("run", run.setup.key), run.result.save)

    @render.download_button(filename="report.html")
    async def get_report() -> AsyncIterator[bytes]:
        run = job.latest()
        yield await download(visit, ("run", run.setup.key), run.result.save, "report.html")
