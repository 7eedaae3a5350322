"""The app as a whole: its pages and sidebar. A tab's own state is made in `server`."""

from collections.abc import Sequence
from pathlib import Path

from htmltools import Tag, tags
from shiny import App, Inputs, Outputs, Session, ui

from . import manual
from .choosing.catalogue import Catalogue
from .hosting.computer import Computer
from .hosting.telemetry import skip_unused_telemetry
from .hosting.visit import Visit
from .lesson_files import Lesson
from .pages import ask, explore, fish, kept_runs, my_river, plan, see
from .pages import lessons as lessons_page
from .sidebar import Chosen
from .sidebar import sidebar as scenario_sidebar


def _page(catalogue: Catalogue, lessons: Sequence[Lesson]) -> Tag:
    sidebar = ui.sidebar(
        tags.button("Skip to the page", type="button", class_="skip visually-hidden-focusable"),
        ui.panel_conditional("input.page !== 'lessons'", scenario_sidebar(catalogue)),
        ui.panel_conditional("input.page === 'lessons'", lessons_page.sidebar(lessons)),
        tags.span(id="arrival", hidden=True),
        width="clamp(250px, 22vw, 310px)",
        open={"desktop": "always", "mobile": "always-above"},
    )

    head = ui.head_content(
        tags.link(rel="icon", href="data:,"),
        tags.link(rel="stylesheet", href="app.css"),
        *(tags.script(src=script, defer=True) for script in ("app.js", "sheet.js")),
    )
    to_manual = tags.a("Manual", href=manual.link("guide/app.md"), target="_blank", class_="nav-link")

    return ui.page_navbar(
        ui.nav_panel("Explore", explore.page(), value="explore"),
        ui.nav_panel("My river", my_river.page(), value="mine"),
        ui.nav_panel("See", see.page(), value="see"),
        ui.nav_panel("Ask", ask.page(), value="ask"),
        ui.nav_panel("Plan", plan.page(), value="plan"),
        ui.nav_panel("One fish", fish.page(), value="fish"),
        ui.nav_panel("Lessons", lessons_page.page(), value="lessons"),
        ui.nav_control(to_manual),
        head,
        title="fishabm",
        id="page",
        sidebar=sidebar,
        header=ui.busy_indicators.use(spinners=False, pulse=False, fade=False),
        lang="en",
        navbar_options=ui.navbar_options(bg="#0b3c5d", theme="dark", collapsible=False),
    )


def build_app(computer: Computer, catalogue: Catalogue, lessons: Sequence[Lesson]) -> App:
    def server(input: Inputs, _: Outputs, session: Session) -> None:
        visit = Visit(input, session, computer)
        visit.restore("page", lambda page: ui.update_navset("page", page))

        chosen = Chosen(visit, catalogue)
        explore.serve(visit, chosen)

        def serve_the_rest() -> None:
            for page in (kept_runs, my_river, see, ask, plan, fish):
                page.serve(visit, chosen)
            lessons_page.serve(visit, lessons)

        visit.put_off(serve_the_rest, first_page="explore")

    skip_unused_telemetry()
    return App(_page(catalogue, lessons), server, static_assets=Path(__file__).parent / "static")
