"""The app as a whole: its pages and sidebar. All state is made in `server`, so each tab has its own."""

from collections.abc import Sequence
from pathlib import Path

from htmltools import Tag, tags
from shiny import App, Inputs, Outputs, Session, ui

from .lesson_files import Lesson
from .pages import explore, fish, river
from .pages import lessons as lessons_page
from .sidebar import serve_sidebar
from .sidebar import sidebar as scenario_sidebar


def _page(lessons: Sequence[Lesson]) -> Tag:
    sidebar = ui.sidebar(
        ui.panel_conditional("input.page !== 'lessons'", scenario_sidebar()),
        ui.panel_conditional("input.page === 'lessons'", lessons_page.sidebar(lessons)),
        width="clamp(250px, 22vw, 310px)",
        open={"desktop": "always", "mobile": "always-above"},
    )

    head = ui.head_content(
        tags.link(rel="icon", href="data:,"),
        tags.link(rel="stylesheet", href="app.css"),
        tags.script(src="app.js", defer=True),
    )

    return ui.page_navbar(
        ui.nav_panel("Explore", explore.page(), value="explore"),
        ui.nav_panel("The river", river.page(), value="river"),
        ui.nav_panel("One fish", fish.page(), value="fish"),
        ui.nav_panel("Lessons", lessons_page.page(), value="lessons"),
        head,
        title="fishabm",
        id="page",
        sidebar=sidebar,
        header=ui.busy_indicators.use(spinners=False, pulse=False, fade=False),
        lang="en",
        navbar_options=ui.navbar_options(bg="#0b3c5d", theme="dark", collapsible=False),
    )


def build_app(lessons: Sequence[Lesson]) -> App:
    def server(input: Inputs, _: Outputs, session: Session) -> None:
        setup = serve_sidebar(input, session)
        for page in (explore, river, fish):
            page.serve(input, session, setup)
        lessons_page.serve(input, session, lessons)

    return App(_page(lessons), server, static_assets=Path(__file__).parent / "static")
