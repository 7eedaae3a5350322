"""The One fish page: tag a brood's smolts, see how they end, and follow any one of them."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd
from htmltools import Tag, TagList, tags
from shiny import Inputs, Session, reactive, render, req, ui

import fishabm
from fishabm.errors import InputError
from fishabm.reports.wording import plural

from .. import caps, stories, widgets
from ..jobs import Job
from ..sidebar import Setup

_STAGES = ("smolt", "ocean", "adult")


@dataclass
class Brood:
    """Tagged smolts, grouped by how they end, in the order of life."""

    result: fishabm.Result
    events: pd.DataFrame
    endings: dict[str, pd.DataFrame]


def tag_brood(setup: Setup, year: int | None, wanted: int, progress: fishabm.Progress) -> Brood:
    years = setup.scenario.years
    if not isinstance(wanted, int) or not 1 <= wanted <= caps.TAGS:
        raise InputError(f"The smolts to tag must be a whole number from 1 to {caps.TAGS:,}. {caps.ELSEWHERE}")
    if year is not None and year not in years:
        raise InputError(f"The brood year must be from {years[0]} to {years[-1]}, or blank for an early one.")
    try:
        result = fishabm.run(setup.scenario, replicates=1, tag=wanted, tag_brood=year, progress=progress)
    except InputError as error:  # its advice is for the command line
        raise InputError(re.sub(r"Choose another with --.*", "Choose another brood year.", str(error))) from None
    fish, events = result.tags, result.tag_events
    assert fish is not None and events is not None
    along = fish["place"].map({name: n for n, name in enumerate(setup.scenario.network.order)}).fillna(0)
    fish = fish.assign(
        ending=[stories.ending(each) for each in fish.itertuples()],
        stage_rank=fish["stage"].map(_STAGES.index),
        rank=along.where(fish["stage"] == "smolt", -along).mask(fish["stage"] == "ocean", fish["year"]),
        spawned=fish["fate"] == "spawned",
    ).sort_values(["stage_rank", "rank", "spawned", "ending", "tag"])
    return Brood(result, events, {str(ending): group for ending, group in fish.groupby("ending", sort=False)})


def first_shown(brood: Brood) -> str:
    """The ending of the fish that got furthest, at home if any did."""
    return "Spawned at home" if "Spawned at home" in brood.endings else list(brood.endings)[-1]


def follow(brood: Brood, ending: str, turn: int) -> Tag:
    """The story and timeline of one of the fish with an ending."""
    group, result = brood.endings[ending], brood.result
    fish = next(group.iloc[[turn % len(group)]].itertuples())
    events = brood.events[brood.events["tag"] == fish.tag]
    counts = {name: len(each) for name, each in brood.endings.items()}
    rows = [
        [tags.b(name) if name == ending else name, widgets.bar(n / max(counts.values()), f"{n:,}")]
        for name, n in counts.items()
    ]
    tagged = f"{plural(sum(counts.values()), 'smolt')} of the brood of year {fish.brood_year}"
    return tags.div(
        widgets.card(f"The life of fish {fish.tag:,}", stories.story(stories.chapters(fish, events, result))),
        tags.div(
            widgets.card("Its journey", stories.timeline(fish, events, result.scenario)),
            widgets.card(f"How {tagged} ended", widgets.table(["Ending", "Fish"], rows)),
        ),
        class_="pair",
    )


def page() -> TagList:
    tools = tags.div(
        ui.input_select("ending", "Ending", [], width="auto"),
        ui.input_action_button("another", "Another fish", class_="btn-primary btn-sm"),
        tags.div(
            ui.input_numeric("brood", "Brood year (optional)", None, update_on="blur"),  # type: ignore[arg-type]
            ui.input_numeric("tagged", "Smolts to tag", 2000, min=1, max=caps.TAGS, update_on="blur"),
            class_="aside",
        ),
        class_="tools",
    )
    lead = "Smolts are tagged at random in replicate 1. A tag shares its cohort's fortunes, and changes nothing."
    heading = tags.div(tags.h2("One fish"), tags.span(lead, class_="caption"), class_="heading")
    return TagList(ui.output_ui("fish_status"), heading, tools, ui.output_ui("fish_view"))


def serve(input: Inputs, session: Session, setup: Callable[[], Setup | str]) -> None:
    tagging: Job[Brood] = Job(session)
    drawing: Job[Tag] = Job(session)

    @reactive.effect
    def _tag() -> None:
        req(input.page() == "fish")
        year, wanted = input.brood(), input.tagged()
        tagging.start_with(setup(), lambda ready, progress: tag_brood(ready, year, wanted, progress))

    @reactive.effect
    def _list_endings() -> None:
        brood = tagging.found()
        with reactive.isolate():
            chosen = input.ending()
        endings = list(brood.endings) if brood else []
        selected = chosen if chosen in endings else first_shown(brood) if brood else None
        ui.update_select("ending", choices=endings, selected=selected)

    @reactive.effect
    def _follow() -> None:
        brood, ending, turn = tagging.found(), input.ending(), input.another()
        if brood is None:
            drawing.refuse("")
        else:
            drawing.start_with(brood if ending in brood.endings else "", lambda ready, _: follow(ready, ending, turn))

    @render.ui
    def fish_status() -> Tag:
        return (tagging if tagging.busy() or tagging.fault() else drawing).status()

    @render.ui
    def fish_view() -> Tag | None:
        return drawing.found()
