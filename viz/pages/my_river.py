"""The My river page: start or upload a river, edit its reaches, add places, and download it."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, TypeAlias

from htmltools import HTML, Tag, TagList, tags
from shiny import reactive, render, req, ui

import fishabm
from fishabm import bundled
from fishabm.reports.figures.maps import shading
from fishabm.reports.wording import listed
from fishabm.scenario.schema.place import Role

from .. import caps, forms, widgets
from ..choosing import building, reaches
from ..choosing.actions import actions_table
from ..choosing.catalogue import MY_RIVER
from ..choosing.choice import Choice, Setup
from ..choosing.controls import words
from ..choosing.draft import REACH_FILE, Draft
from ..choosing.sheet import Sheet, grid
from ..drawing.river_map import RiverMap
from ..drawing.subjects import in_natural_order
from ..hosting.computer import Watch
from ..hosting.jobs import Job, NotReady
from ..hosting.visit import Visit, reactive_value
from ..messages import for_the_app
from ..sidebar import Chosen, MyRiver

Building: TypeAlias = Callable[[Draft, fishabm.Scenario, Any], Draft]

_MOST_UNDONE = 10


class Edit(NamedTuple):
    draft: Draft
    # Whether it is another river, to which the sidebar's changes do not apply.
    is_new: bool = False
    # Whether a river that is new all the same takes over the actions typed for the last one.
    keeps_actions: bool = False


class Understood(NamedTuple):
    picture: HTML
    checks: HTML


def understand(setup: Setup, draft: Draft, watch: Watch) -> Understood:
    """The river's diagram, and what `explain` says of it."""
    scenario = setup.scenario
    warnings = list(draft.notes)
    unused = [name for name in draft.files if name not in scenario.document.files.contents]
    if unused and not draft.reaches:
        warnings.append(f"Uploaded but not used: {', '.join(unused)}.")

    parts = [tags.p(warning, class_="note") for warning in warnings]
    for finding in watch.shared(("explain", setup.key), lambda: fishabm.explain(scenario)).findings:
        heading, *lines = for_the_app(finding).split("\n")
        parts.append(tags.div(tags.b(heading) if lines else heading, *map(tags.div, lines), class_="explained"))

    picture = RiverMap(scenario).svg(shading.plain(len(scenario.reach_names)), f"A diagram of {scenario.name}")
    return Understood(HTML(str(picture)), HTML(str(TagList(*parts))))


def _place_forms(scenario: fishabm.Scenario) -> TagList:
    reach_menu = {scenario.reach_names[at]: scenario.reach_names[at] for at in in_natural_order(scenario.reach_names)}
    places = {name: words(name) for name in building.river_places(scenario)}
    ocean = scenario.network.order[-1]

    culvert = forms.form(
        "add_culvert",
        "Add the culvert",
        forms.menu_field("At the lower end of", "reach", reach_menu),
        forms.number_field("Adults that get through", "passage", 0.3),
    )
    dam = forms.form(
        "add_dam",
        "Add the dam",
        forms.text_field("Name", "name"),
        forms.menu_field("Just below", "below", {"Reaches": reach_menu, "Places": places}),
        forms.number_field("Smolts that survive", "smolts", 0.9),
        forms.number_field("Adults that get past", "adults", 0.95),
    )
    hatchery = forms.form(
        "add_hatchery",
        "Add the hatchery",
        forms.text_field("Name", "name"),
        forms.menu_field("Releases into", "into", {"Reaches": reach_menu, "Places": {**places, ocean: words(ocean)}}),
        forms.number_field("Smolts released a year", "releases", 10000),
        forms.number_field("Adults that spawn in the river", "spawning", 0.1),
    )
    fishery = forms.form(
        "add_fishery",
        "Add the fishery",
        forms.text_field("Name", "name"),
        forms.number_field("Harvest rate", "rate", 0.2),
    )

    present = []
    for name, place in scenario.settings.places.items():
        if place.role is not Role.OCEAN:
            label = tags.span(tags.b(words(name)), None if place.kind in name.lower() else f" ({place.kind})")
            present.append(tags.li(label, forms.button("Remove", "remove", name, f"Remove {name}")))

    additions = {
        "Add a culvert": culvert,
        "Add a dam": dam,
        "Add a hatchery": hatchery,
        "Add a fishery at the mouth": fishery,
    }
    return TagList(
        forms.form("rename", "Rename", forms.text_field("The river's name", "name", scenario.name)),
        tags.ul(*present, class_="removable"),
        *(tags.details(tags.summary(title), form, name="addition") for title, form in additions.items()),
        tags.p("Shares run from 0 to 1. Once a place is added, its sliders are in the sidebar.", class_="caption"),
    )


def page() -> TagList:
    species = {name: words(name.replace("-", " ")) for name in bundled.species()}
    by_species = forms.form("species", "Start a river", forms.menu_field("Species", "name", species, "coho"))
    by_species.attrs["data-switches"] = ""
    start = tags.div(
        tags.div(by_species, forms.button("Or copy the river in the sidebar", "copy_river")),
        forms.upload(
            "upload", "Or upload a workbook, a scenario.zip, or a scenario file and its tables", multiple=True
        ),
        class_="pair spaced",
    )

    pasted = tags.textarea(name="cells", rows="4", spellcheck="false")
    other_reaches = tags.details(
        tags.summary("Paste or upload other reaches, or a map"),
        ui.output_ui("mine_columns"),
        forms.form(
            "paste", "Use these reaches", tags.label("Cells from Excel, with headers", pasted, class_="written")
        ),
        tags.div(
            forms.upload("reach_upload", "Or take the reaches from a table or a map", multiple=False),
            forms.upload("map_upload", "Or keep these reaches, and draw them on a map", multiple=False),
            class_="pair spaced",
        ),
        id="other_reaches",
    )

    tools = forms.downloads(workbook="Workbook", scenario="Scenario")
    is_sound = "output.mine_state === 'sound'"
    return TagList(
        tags.div(tags.h2("My river"), ui.output_ui("mine_undo"), class_="titled"),
        widgets.card("Start", start),
        ui.output_ui("mine_status"),
        ui.panel_conditional(
            "output.mine_state === 'sound' || output.mine_state === 'faulty'",
            widgets.card("Reaches", ui.output_ui("mine_reaches"), other_reaches),
        ),
        ui.panel_conditional(
            is_sound,
            tags.div(
                widgets.card("Barriers and places", ui.output_ui("mine_places"), tools),
                widgets.card("The river", ui.output_ui("mine_picture")),
                class_="pair",
            ),
            widgets.card("What fishabm understood", ui.output_ui("mine_checks")),
        ),
    )


class _Editor:
    """Makes edits to one tab's draft, off the event loop, and undoes them."""

    def __init__(self, visit: Visit, chosen: Chosen) -> None:
        self._chosen = chosen
        self.job: Job[Edit] = Job(visit)
        # The river before each edit, and whether that edit made it another.
        self.earlier: reactive.Value[tuple[tuple[MyRiver, bool], ...]] = visit.kept("earlier drafts", ())

        @reactive.effect
        @reactive.event(self.job.found)
        def _take_up() -> None:
            self.adopt(self.job.latest())

    def adopt(self, edit: Edit) -> None:
        self.job.fault.set(None)
        self.earlier.set((*self.earlier(), (self._chosen.my_river(), edit.is_new))[-_MOST_UNDONE:])

        now = self._chosen.my_river()._replace(draft=edit.draft)
        if edit.is_new:
            now = MyRiver(edit.draft, {}, now.actions if edit.keeps_actions else None)
        self._chosen.open_my_river(now)

    def undo(self) -> None:
        req(self.earlier())
        *older, (before, was_replaced) = self.earlier()
        self.job.drop()
        self.earlier.set(tuple(older))

        if not was_replaced:  # what has been moved or typed since stays, and a removed place gets its changes back
            now = self._chosen.my_river()
            choice = self._chosen.choice()
            controls = {*choice.controls, *choice.size} if isinstance(choice, Choice) else set()
            lost = {key: value for key, value in before.changes.items() if key not in controls}
            before = MyRiver(before.draft, {**lost, **now.changes}, now.actions)
        self._chosen.open_my_river(before)

    def start(self, make: Callable[[Draft], Edit]) -> None:
        draft = self._chosen.draft()
        self.job.start(lambda _: make(draft))

    def build(self, edit: Building, sent: Any) -> None:
        self.start(lambda draft: Edit(edit(draft, draft.load(), sent)))


def _serve_edits(visit: Visit, chosen: Chosen, editor: _Editor) -> None:
    @visit.on("species")
    def _species(sent: Mapping[str, str]) -> None:
        editor.start(lambda _: Edit(Draft.of(fishabm.load(f"species/{sent['name']}", uploads={})), is_new=True))

    @visit.on("copy_river")
    def _copy(_: str) -> None:
        typed = chosen.actions().get(chosen.source())

        def copy(setup: Setup, _: Watch) -> Edit:
            return Edit(Draft.of(setup.scenario, actions_table(setup.choice, typed)), is_new=True)

        editor.job.start_with(chosen.setup(), copy)

    @visit.on_input("upload")
    def _upload(sent: list[dict[str, Any]]) -> None:
        files = visit.take_uploads(sent)

        def add(draft: Draft) -> Edit:
            fuller = draft.with_uploads(files)
            is_new = fuller.main_content != draft.main_content
            if is_new and (revised := fuller.as_revision_of(draft)):
                return Edit(revised, is_new=True, keeps_actions=True)
            return Edit(fuller, is_new)

        editor.start(add)

    def read_file(read: Callable[[Draft, str, bytes], Draft], sent: list[dict[str, Any]]) -> None:
        ((name, content),) = visit.take_uploads(sent).items()
        editor.start(lambda draft: Edit(read(draft, name, content)))

    visit.on_input("reach_upload")(partial(read_file, reaches.replaced))
    visit.on_input("map_upload")(partial(read_file, reaches.mapped))

    @visit.on("paste")
    def _paste(sent: Mapping[str, str]) -> None:
        editor.start(lambda draft: Edit(reaches.replaced(draft, "The pasted table", sent["cells"].encode())))

    for event in ("upload_too_large", "reach_upload_too_large", "map_upload_too_large"):
        visit.on(event)(lambda _: editor.job.drop(f"{caps.TOO_LARGE} {caps.ELSEWHERE}"))
    visit.on("undo")(lambda _: editor.undo())
    edits: dict[str, Building] = {
        "rename": building.rename,
        "add_culvert": building.add_culvert,
        "add_dam": building.add_dam,
        "add_hatchery": building.add_hatchery,
        "add_fishery": building.add_fishery,
        "remove": building.remove_place,
    }
    for event, edit in edits.items():
        visit.on(event)(partial(editor.build, edit))


def _serve_reaches(visit: Visit, chosen: Chosen, editor: _Editor) -> None:
    # The grid is drawn again only if it would differ from what is typed, since that moves the cursor.
    drawn: reactive.Value[Sheet | None] = reactive_value(None)
    typed: Sheet | None = None

    @reactive.effect
    def _follow_the_draft() -> None:
        nonlocal typed
        req(chosen.source() == MY_RIVER)
        sheet = chosen.draft().reaches
        if sheet is None:
            choice = chosen.choice()
            req(isinstance(choice, Choice) or choice.fault)
            sheet = reaches.of_scenario(choice.scenario) if isinstance(choice, Choice) else None

        if sheet != typed:
            typed = sheet
            drawn.set(sheet)

    @visit.on("reach_cells")
    def _type(rows: list[list[str]]) -> None:
        nonlocal typed
        if typed is not None:
            typed = typed.with_rows(rows)
            editor.adopt(Edit(replace(chosen.draft(), reaches=typed)))

    @reactive.effect
    async def _point_at_faults() -> None:
        choice = chosen.choice()
        fault = choice.fault if isinstance(choice, NotReady) else None
        cells = typed.cells_at_fault(REACH_FILE, fault) if typed and fault else []
        await visit.session.send_custom_message("faults", {"sheet": "reach_cells", "cells": cells})

    @render.ui
    def mine_reaches() -> Tag | None:
        sheet = drawn()
        return grid(sheet, "reach_cells") if sheet else None


def serve(visit: Visit, chosen: Chosen) -> None:
    editor = _Editor(visit, chosen)
    explaining: Job[Understood] = Job(visit)
    _serve_edits(visit, chosen, editor)
    _serve_reaches(visit, chosen, editor)

    @reactive.effect
    def _explain() -> None:
        req(visit.is_on("mine") and chosen.source() == MY_RIVER)
        draft = chosen.draft()
        explaining.start_with(chosen.setup(), lambda setup, watch: understand(setup, draft, watch))

    @visit.session.output(suspend_when_hidden=False)
    @render.text
    def mine_state() -> str:
        if chosen.source() != MY_RIVER or chosen.draft().main is None:
            return "none"
        choice = chosen.choice()
        return "faulty" if isinstance(choice, NotReady) and choice.fault else "sound"

    @render.ui
    def mine_status() -> Tag | None:
        if editor.job.busy() or editor.job.fault():
            return editor.job.status()
        if chosen.source() == MY_RIVER and chosen.draft().files:
            return explaining.status()
        return None

    @render.ui
    def mine_undo() -> Tag | None:
        if chosen.source() != MY_RIVER and chosen.draft().files:
            return forms.button("Go back to my river", "picked", MY_RIVER)
        return forms.button("Undo", "undo") if editor.earlier() else None

    @render.ui
    def mine_places() -> TagList:
        choice = chosen.choice()
        req(isinstance(choice, Choice), cancel_output=True)
        assert isinstance(choice, Choice)
        return _place_forms(choice.scenario)

    @render.ui
    def mine_columns() -> Tag:
        choice = chosen.choice()
        req(isinstance(choice, Choice), cancel_output=True)
        assert isinstance(choice, Choice)
        links = reaches.link_column(choice.scenario) or reaches.DRAINS_TO
        mouth = words(reaches.mouth(choice.scenario))
        return tags.p(
            f"This river reads the columns {listed(reaches.columns_read(choice.scenario))}. ",
            f"A column {links} names the next reach down, and a blank leads to {mouth}. ",
            f"A column {reaches.PASSAGE} has the share of adults that can enter each reach.",
            class_="caption",
        )

    @render.ui
    def mine_picture() -> HTML:
        return explaining.latest().picture

    @render.ui
    def mine_checks() -> HTML:
        return explaining.latest().checks
