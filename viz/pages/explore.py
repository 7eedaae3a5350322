"""The Explore page: run the scenario as the settings move, and set it beside a pinned baseline."""

import asyncio
import io
import tempfile
import zipfile
from collections.abc import AsyncIterator, Callable
from dataclasses import dataclass
from pathlib import Path

from htmltools import Tag, TagList, tags
from shiny import Inputs, Session, reactive, render, req, ui

import fishabm
from fishabm.reports import headlines

from .. import widgets
from ..choosing.choice import Setup
from ..drawing import charts
from ..hosting.jobs import Job, NotReady
from ..messages import for_the_app

_MOST_TILES = 4


@dataclass
class Run:
    setup: Setup
    result: fishabm.Result
    view: Tag


def _metrics(result: fishabm.Result) -> list[str]:
    """The report's first headlines, with the one risk that comes sooner."""
    names = [tile.metric for tile in headlines.tiles(result) if tile.metric]
    if "quasi_extinction_probability" in names:
        names.remove("extinction_probability")
    return names[:_MOST_TILES]


def _described(setup: Setup) -> str:
    if not setup.changes:
        return f"{setup.choice.source}, unchanged"
    changes = [f"{key} = {value:g}" for key, value in setup.changes.items()]
    return f"{setup.choice.source} with {', '.join(changes)}"


@dataclass
class _Pairing:
    """A run beside the pinned one, or only a `note` on why it is not."""

    note: str | None = None
    baseline: fishabm.Result | None = None
    comparison: fishabm.Answer | None = None


def _pair(setup: Setup, result: fishabm.Result, pinned: Run | None) -> _Pairing:
    if pinned is None:
        return _Pairing()
    if pinned.result is result:
        return _Pairing("This run is the baseline. Move a setting, or pick another scenario, to see the difference.")

    replicates = pinned.setup.size["replicates"]
    seed = pinned.setup.size["seed"]
    if (setup.size["replicates"], setup.size["seed"]) != (replicates, seed):
        return _Pairing(f"To compare with the baseline, go back to its {replicates} replicates and seed {seed}.")

    comparison = fishabm.compare(pinned.result, result)
    notes_of_one_run = {*pinned.setup.scenario.notes, *setup.scenario.notes}
    cautions = [for_the_app(note) for note in comparison.summary["run"]["notes"] if note not in notes_of_one_run]
    sentences = [
        f"Baseline: {_described(pinned.setup)}.",
        "Both runs live through the same random years.",
        "In brackets after a difference is its simulation error (95%).",
        *(f"Note: {caution}" for caution in cautions),
    ]
    return _Pairing(" ".join(sentences), pinned.result, comparison)


def _view(setup: Setup, result: fishabm.Result, pairing: _Pairing) -> Tag:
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
        widgets.card("The command that repeats this run", tags.pre(setup.command, id="command")),
    )


def explore(setup: Setup, pinned: Run | None, latest: Run | None, progress: fishabm.Progress) -> Run:
    """Run the setup, unless one of the two earlier runs was of it, and lay out what it found."""
    if pinned and pinned.setup == setup:
        result = pinned.result
    elif latest and latest.setup == setup:
        result = latest.result
    else:
        result = fishabm.run(setup.scenario, progress=progress)

    return Run(setup, result, _view(setup, result, _pair(setup, result, pinned)))


def _download(write: Callable[[Path], object], only: str | None = None) -> bytes:
    """What `write` puts in a new folder, as a zip file; or `only` one file of it."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "run")
        write(folder)
        if only:
            return (folder / only).read_bytes()

        content = io.BytesIO()
        with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
            for path in sorted(folder.rglob("*")):
                archive.write(path, path.relative_to(folder))
        return content.getvalue()


def page() -> TagList:
    tools = tags.div(
        ui.input_action_button("pin", "Pin as baseline", class_="btn-primary btn-sm"),
        ui.input_action_button("unpin", "Unpin", class_="btn-sm", disabled=True),
        tags.div(
            "Download",
            ui.download_button("get_scenario", "Scenario", class_="btn-sm"),
            ui.download_button("get_tables", "Tables", class_="btn-sm"),
            ui.download_button("get_report", "Report", class_="btn-sm"),
            class_="aside",
        ),
        class_="tools",
    )
    return TagList(
        ui.output_ui("explore_status"),
        ui.panel_conditional("output.explore_ready === 'yes'", ui.output_ui("explore_title"), tools),
        ui.output_ui("explore_view"),
    )


def serve(input: Inputs, session: Session, setup: Callable[[], Setup | NotReady]) -> None:
    job: Job[Run] = Job(session)
    pinned: reactive.Value[Run | None] = reactive.value(None)

    @reactive.effect
    def _run() -> None:
        req(input.page() == "explore")
        baseline = pinned()
        with reactive.isolate():
            latest = job.found()
        job.start_with(setup(), lambda ready, progress: explore(ready, baseline, latest, progress))

    @reactive.effect
    @reactive.event(input.pin)
    def _pin() -> None:
        pinned.set(job.found())

    @reactive.effect
    @reactive.event(input.unpin)
    def _unpin() -> None:
        pinned.set(None)

    @reactive.effect
    def _offer_unpin() -> None:
        ui.update_action_button("unpin", disabled=pinned() is None)

    @session.output(suspend_when_hidden=False)
    @render.text
    def explore_ready() -> str:
        return "yes" if job.found() else "no"

    @render.ui
    def explore_status() -> Tag:
        return job.status()

    @render.ui
    def explore_title() -> TagList:
        settings = job.latest().setup.scenario.settings
        return TagList(tags.h2(settings.name), tags.p(settings.description, class_="caption"))

    @render.ui
    def explore_view() -> Tag | None:
        run = job.found()
        return run.view if run else None

    @render.download_button(filename="scenario.zip")
    async def get_scenario() -> AsyncIterator[bytes]:
        yield await asyncio.to_thread(_download, job.latest().result.scenario.save)

    @render.download_button(filename="run.zip")
    async def get_tables() -> AsyncIterator[bytes]:
        yield await asyncio.to_thread(_download, job.latest().result.save)

    @render.download_button(filename="report.html")
    async def get_report() -> AsyncIterator[bytes]:
        yield await asyncio.to_thread(_download, job.latest().result.save, "report.html")
