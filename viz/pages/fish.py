"""The One fish page: tag a brood's smolts, see how they end, and follow any one of them."""

from dataclasses import dataclass

import pandas as pd
from htmltools import Tag, TagList, tags
from shiny import reactive, render, req, ui

import fishabm
from fishabm.errors import InputError
from fishabm.reports.wording import plural

from .. import caps, widgets
from ..choosing.choice import Setup
from ..drawing import stories
from ..hosting.jobs import Job, NotReady
from ..hosting.visit import Visit
from ..sidebar import Chosen

_STAGES = ("smolt", "ocean", "adult")


@dataclass
class Brood:
    """Tagged smolts, grouped by how they end, in the order of life."""

    result: fishabm.Result
    events: pd.DataFrame
    endings: dict[str, pd.DataFrame]


def _by_ending(fish: pd.DataFrame, scenario: fishabm.Scenario) -> dict[str, pd.DataFrame]:
    """Rows of `tags`, grouped by ending. Those that come earlier in life are first."""
    distance_down = {name: position for position, name in enumerate(scenario.network.order)}

    def progress_in_stage(one: stories.TaggedFish) -> int:
        if one.stage == "ocean":
            return one.year
        distance = distance_down.get(one.place, 0)
        return distance if one.stage == "smolt" else -distance

    ranked = fish.assign(
        stage_rank=fish["stage"].map(_STAGES.index),
        progress=[progress_in_stage(one) for one in fish.itertuples()],
        spawned=fish["fate"] == "spawned",
        ending=[stories.ending(one) for one in fish.itertuples()],
    )
    ranked = ranked.sort_values(["stage_rank", "spawnings_survived", "progress", "spawned", "ending", "tag"])
    return {str(ending): group for ending, group in ranked.groupby("ending", sort=False)}


def tag_brood(setup: Setup, year: int | None, wanted: int, progress: fishabm.Progress) -> Brood:
    years = setup.scenario.years
    if not isinstance(wanted, int) or not 1 <= wanted <= caps.TAGS:
        raise InputError(f"“Smolts to tag” must be a whole number from 1 to {caps.TAGS:,}. {caps.ELSEWHERE}")
    if year is not None and year not in years:
        raise InputError(f"“Brood year” must be from {years[0]} to {years[-1]}, or blank for an early one.")

    result = fishabm.run(setup.scenario, replicates=1, tag=wanted, tag_brood=year, progress=progress)
    assert result.tags is not None and result.tag_events is not None
    fish = stories.tagged_fish(result.tags, result.tag_events)
    return Brood(result, result.tag_events, _by_ending(fish, setup.scenario))


def first_shown(brood: Brood) -> str:
    """The ending of the fish that got furthest, at home if any did."""
    if stories.SPAWNED_AT_HOME in brood.endings:
        return stories.SPAWNED_AT_HOME
    return list(brood.endings)[-1]


def _endings_card(brood: Brood, brood_year: int, chosen: str) -> Tag:
    counts = {ending: len(group) for ending, group in brood.endings.items()}
    commonest = max(counts.values())

    rows = []
    for ending, count in counts.items():
        name = tags.b(ending) if ending == chosen else ending
        rows.append([name, widgets.bar(count / commonest, f"{count:,}")])

    title = f"How {plural(sum(counts.values()), 'smolt')} of the brood of year {brood_year} ended"
    return widgets.card(title, widgets.table(["Ending", "Fish"], rows))


def follow(brood: Brood, ending: str, turn: int) -> Tag:
    """The story and timeline of one of the fish with an ending."""
    alike = list(brood.endings[ending].itertuples())
    fish: stories.TaggedFish = alike[turn % len(alike)]
    events = brood.events[brood.events["tag"] == fish.tag]

    story = stories.story(stories.chapters(fish, events, brood.result))
    timeline = stories.timeline(fish, events, brood.result.scenario)
    return tags.div(
        widgets.card(f"The life of fish {fish.tag:,}", story),
        tags.div(widgets.card("Its journey", timeline), _endings_card(brood, fish.brood_year, ending)),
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


def serve(visit: Visit, chosen: Chosen) -> None:
    input = visit.input
    tagging: Job[Brood] = Job(visit)
    drawing: Job[Tag] = Job(visit)

    @reactive.effect
    def _tag() -> None:
        req(input.page() == "fish")
        year = input.brood()
        wanted = input.tagged()
        tagging.start_with(chosen.setup(), lambda ready, progress: tag_brood(ready, year, wanted, progress))

    @reactive.effect
    def _list_endings() -> None:
        brood = tagging.found()
        if brood is None:
            ui.update_select("ending", choices=[])
            return

        with reactive.isolate():
            ending = input.ending()
        if ending not in brood.endings:
            ending = first_shown(brood)
        ui.update_select("ending", choices=list(brood.endings), selected=ending)

    @reactive.effect
    def _follow() -> None:
        brood = tagging.found()
        ending = input.ending()
        turn = input.another()
        if brood is None:
            drawing.drop()
            return

        # The menu of endings may still be that of the last brood.
        given = brood if ending in brood.endings else NotReady()
        drawing.start_with(given, lambda ready, _: follow(ready, ending, turn))

    @render.ui
    def fish_status() -> Tag:
        if tagging.busy() or tagging.fault():
            return tagging.status()
        return drawing.status()

    @render.ui
    def fish_view() -> Tag | None:
        return drawing.found()
