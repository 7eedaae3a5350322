"""The sidebar: which river, and with what changes. Every page but the lessons shares it."""

from collections.abc import Mapping
from typing import NamedTuple

from htmltools import HTML, Tag, tags
from shiny import reactive, render, ui

from fishabm.analysis.new.new import commented_workbook
from fishabm.errors import InputError

from .choosing import controls
from .choosing.actions import actions_table
from .choosing.address import query_of, read_address
from .choosing.catalogue import MY_RIVER, Catalogue
from .choosing.choice import Choice, Setup, read_setup
from .choosing.draft import Draft
from .choosing.sheet import Sheet
from .downloads import download
from .hosting.computer import Watch
from .hosting.jobs import Job, NotReady
from .hosting.visit import Visit
from .widgets import drawer, options

# My river in a command: the workbook that it is downloaded as.
_SAVED_AS = "river.xlsx"


def sidebar(catalogue: Catalogue) -> Tag:
    menu = {**catalogue.menu, "Built here": {MY_RIVER: "My river"}}
    return tags.div(
        tags.label("River", for_="scenario", class_="control-label"),
        tags.select(*options(menu), id="scenario", class_="form-select", data_shiny_no_bind_input=""),
        drawer("Settings", ui.output_ui("settings")),
    )


def _settings(choice: Choice, changes: Mapping[str, object]) -> Tag:
    sizes = []
    for name, start in choice.size.items():
        box = tags.input(type="number", value=controls.box_text(changes.get(name, start)), step="1")
        sizes.append(tags.label(name.capitalize(), box, data_key=name, data_start=str(start)))

    lost = [key for key in changes if key not in choice.controls and key not in choice.size]
    warning = None
    if lost:
        warning = tags.p(f"Left out, since this river has no such control: {', '.join(lost)}", class_="note")

    return controls.panel(
        "changed",
        choice.key,
        warning,
        *(controls.slider(control, changes, can_ask=True) for control in choice.front),
        controls.folded(choice.rest, changes),
        tags.div(*sizes, class_="sizes"),
        tags.button("Reset the settings", type="button", class_="btn btn-default btn-sm reset"),
    )


class MyRiver(NamedTuple):
    """The draft, with the sidebar's changes to it and the actions that were typed for it."""

    draft: Draft
    changes: Mapping[str, object]
    actions: Sheet | None


class Chosen:
    """The river that a tab has chosen, as reactive values that the pages share."""

    def __init__(self, visit: Visit, catalogue: Catalogue) -> None:
        self.catalogue = catalogue
        self.source = visit.kept("source", catalogue.first)
        self.draft = visit.kept("draft", Draft())
        # The baseline that other runs are set beside.
        self.pinned: reactive.Value[Setup | None] = visit.kept("pinned", None)
        # The table of actions on the Plan page, for each river of the menu where it has been edited.
        self.actions: reactive.Value[Mapping[str, Sheet]] = visit.kept("actions", {})
        self._changes: reactive.Value[Mapping[str, object]] = visit.kept("changes", {})

        address = read_address(visit.query)
        if address.source is not None:
            self.source.set(address.source)
            self._changes.set(address.changes)

        self._loading: Job[tuple[Choice, HTML]] = Job(visit)
        self.choice = reactive.calc(self._choice)
        self.setup = reactive.calc(self._setup)
        self._serve(visit)

    def ready(self) -> Setup:
        """The setup, for a button that cannot wait for it."""
        setup = self.setup()
        if isinstance(setup, NotReady):
            raise InputError(setup.fault or "The river is still loading. Try again in a moment.")
        return setup

    def my_river(self) -> MyRiver:
        changes = self._changes() if self.source() == MY_RIVER else {}
        return MyRiver(self.draft(), changes, self.actions().get(MY_RIVER))

    def open_my_river(self, river: MyRiver) -> None:
        """Make this My river, and choose it."""
        if river.changes != self._changes():
            self._changes.set(river.changes)
        if river.actions != self.actions().get(MY_RIVER):
            others = {source: sheet for source, sheet in self.actions().items() if source != MY_RIVER}
            self.actions.set(others if river.actions is None else {**others, MY_RIVER: river.actions})
        self.draft.set(river.draft)
        self.source.set(MY_RIVER)

    def _choice(self) -> Choice | NotReady:
        if self._loading.busy():
            return NotReady()
        loaded = self._loading.found()
        return loaded[0] if loaded else NotReady(self._loading.fault())

    def _setup(self) -> Setup | NotReady:
        choice = self.choice()
        if isinstance(choice, NotReady):
            return choice
        try:
            return read_setup(choice, self._changes())
        except InputError as error:
            return NotReady(str(error))

    def _load(
        self, source: str, draft: Draft | None, changes: Mapping[str, object], watch: Watch
    ) -> tuple[Choice, HTML]:
        """The choice, and its sliders as they stand."""
        if draft is None:
            choice = watch.shared(("choice", source), lambda: self.catalogue.choose(source))
        else:
            choice = watch.shared(
                ("draft", draft.key), lambda: Choice(_SAVED_AS, draft.load(), draft.key, draft.actions)
            )

        key = ("settings", choice.key, repr(changes))
        return choice, watch.shared(key, lambda: HTML(str(_settings(choice, changes))))

    def _serve(self, visit: Visit) -> None:
        @visit.on("picked")
        def _pick(source: str) -> None:
            if source != self.source():
                self._changes.set({})
                self.source.set(str(source))

        @reactive.effect(priority=5)
        def _load() -> None:
            source = self.source()
            draft = self.draft() if source == MY_RIVER else None
            with reactive.isolate():
                changes = self._changes()
            self._loading.start(lambda watch: self._load(source, draft, changes, watch))

        @visit.on_input("changed")
        def _change(panel: dict) -> None:
            # The browser may still be showing the sliders of the last river.
            choice = self.choice()
            if isinstance(choice, Choice) and panel["token"] == choice.key and panel["changes"] != self._changes():
                self._changes.set(panel["changes"])

        @reactive.effect
        async def _tell_the_browser() -> None:
            source = self.source()
            query = "" if source == MY_RIVER else query_of(source, self._changes())
            message = {"source": source, "query": query, "ticket": visit.ticket, "downloads": visit.download_address}
            await visit.session.send_custom_message("chosen", dict(message))

        @visit.offer("scenario", "scenario.zip")
        async def _scenario() -> bytes:
            setup = self.ready()
            return await download(visit, ("scenario", setup.key), lambda folder: setup.scenario.save(folder))

        @visit.offer("workbook", "river.xlsx")
        async def _workbook() -> bytes:
            setup = self.ready()
            typed = self.actions().get(self.source())
            return await visit.in_turn(lambda _: commented_workbook(setup.scenario, actions_table(setup.choice, typed)))

        @visit.session.output(suspend_when_hidden=False)
        @render.ui
        def settings() -> HTML | None:
            loaded = self._loading.found()
            return loaded[1] if loaded else None
