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
from fishabm.reports.headlines import findings

from .. import charts, widgets
from ..jobs import Job
from ..sidebar import Setup


@dataclass
class Run:
    setup: Setup
    result: fishabm.Result
    view: Tag


def _metrics(result: fishabm.Result) -> list[str]:
    known = result.metrics["value"].dropna()
    risk = "quasi_extinction_probability" if "quasi_extinction_probability" in known else "extinction_probability"
    last = "reaches_occupied" if result.data.sizes["reach"] > 1 else "final_spawners"
    return ["mean_spawners", risk, "mean_harvest", last]


def _described(setup: Setup) -> str:
    changes = [f"{key} = {value:g}" for key, value in setup.changes.items()]
    return f"{setup.choice.source} with {', '.join(changes)}" if changes else f"{setup.choice.source}, unchanged"


def explore(setup: Setup, pinned: Run | None, latest: Run | None, progress: fishabm.Progress) -> Run:
    """Run the setup, unless one of the two earlier runs was of it, and lay out what it found."""
    done = [run.result for run in (pinned, latest) if run and run.setup == setup]
    result = done[0] if done else fishabm.run(setup.scenario, progress=progress)
    baseline, comparison, note = None, None, None
    if pinned and pinned.result is result:
        note = "This run is the baseline. Move a setting, or pick another scenario, to see the difference."
    elif pinned and any(pinned.setup.size[name] != setup.size[name] for name in ("replicates", "seed")):
        size = pinned.setup.size
        note = f"To compare with the baseline, go back to its {size['replicates']} replicates and seed {size['seed']}."
    elif pinned:
        baseline, comparison = pinned.result, fishabm.compare(pinned.result, result)
        _, *cautions, _ = comparison.findings
        note = (
            f"Baseline: {_described(pinned.setup)}. Both runs live through the same random years. "
            f"Differences have 95% intervals. {' '.join(cautions)}"
        )
    view = tags.div(
        note and tags.p(note, class_="note"),
        widgets.tiles(result, _metrics(result), comparison),
        tags.div(
            widgets.card(
                "Spawners",
                charts.fan(result, "spawners", baseline, "Baseline's median"),
                tags.p(" ".join(findings(result)), class_="caption"),
                *(tags.p(f"Note on {each}", class_="caption") for each in setup.scenario.notes),
            ),
            widgets.card("Where the fish die", widgets.losses(result, baseline, "Baseline")),
            class_="pair",
        ),
        widgets.card("The command that repeats this run", tags.pre(setup.command, id="command")),
    )
    return Run(setup, result, view)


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


def serve(input: Inputs, session: Session, setup: Callable[[], Setup | str]) -> None:
    job: Job[Run] = Job(session)
    pinned: reactive.Value[Run | None] = reactive.value(None)

    @reactive.effect
    def _run() -> None:
        req(input.page() == "explore")
        now, baseline = setup(), pinned()
        with reactive.isolate():
            latest = job.found()
        job.start_with(now, lambda ready, progress: explore(ready, baseline, latest, progress))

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
