"""A tagged fish's record, told as a story and drawn as a timeline."""

from typing import Any, NamedTuple

import pandas as pd
from htmltools import Tag, tags

import fishabm
from fishabm.reports.figures import style
from fishabm.reports.wording import plural, rough
from fishabm.scenario.network import BASIN

from . import charts
from .controls import words

_STATES = {
    "health": {"infected": "It is infected.", "sick": "It is sick."},
    "stress": {"moderate": "It is stressed.", "high": "It is badly stressed."},
    "smoltification": {"partial": "It is only partly ready for salt water.", "none": "It is not ready for salt water."},
}


class Chapter(NamedTuple):
    year: int
    stage: str
    text: str


def _name(place: str) -> str:
    return "the reaches" if place == BASIN else words(place)


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _length(cm: float) -> str:
    return "" if pd.isna(cm) else f", {cm:.3g} cm long"


def ending(fish: Any) -> str:
    """A row of `tags` in a few words, by which fish with the same end are grouped."""
    if fish.fate == "spawned":
        if fish.origin == "hatchery":
            return "Spawned in the river"
        return "Spawned at home" if fish.spawned_in == fish.home else "Strayed, and spawned elsewhere"
    if fish.fate == "alive":
        return "Still at sea when the run ends"
    if fish.cause.endswith("at sea"):
        return f"Died in {fish.cause}"
    verb = {"died": "Died", "caught": "Caught", "removed": "Removed"}[fish.fate]
    when = {"smolt": "going down", "adult": "coming back"}.get(fish.stage, "at sea")
    return f"{verb} {when}: {_name(fish.place)}" + (f" ({fish.cause})" if fish.fate != "caught" else "")


def _birth(fish: Any, result: fishabm.Result) -> Chapter:
    if fish.origin == "hatchery":
        return Chapter(fish.brood_year, "Hatchery", f"It begins as an egg in a tray at {words(fish.home)}.")
    there = result.data.sel(year=fish.brood_year, reach=fish.home)
    eggs, spawners = float(there["eggs_mean"]), float(there["spawners_mean"])
    text = f"It begins as an egg in the gravel of {fish.home}, where {rough(spawners)} adults came to spawn."
    if eggs:
        text += f" It is one of {rough(eggs)} eggs, and it lives to be a smolt."
    if fish.life_history == "reservoir":
        text += " As a fry it drops down to the lake, and grows there."
    return Chapter(fish.brood_year, "Gravel", text)


def _passed(events: pd.DataFrame, skip: set[str]) -> list[str]:
    routes = {e.place: e.event.removeprefix("route: ") for e in events.itertuples() if e.event.startswith("route: ")}
    places = events["place"][(events["event"] == "arrived") & ~events["place"].isin(skip)]
    return [_name(place) + (f" (by {routes[place]})" if place in routes else "") for place in places]


def _last_words(fish: Any) -> str:
    aged = f"aged {fish.age}"
    if fish.fate == "spawned":
        where = "at home in" if fish.spawned_in == fish.home else "in"
        strays = fish.spawned_in != fish.home and fish.origin != "hatchery"
        return f"{'It strays from home. ' * strays}It spawns {where} {fish.spawned_in}, {aged}, and dies."
    if fish.fate == "alive":
        return "It is still at sea when the run ends."
    if fish.fate == "caught":
        return f"It is caught at {_name(fish.place)}, {aged}."
    if fish.cause.endswith("at sea"):
        return f"It does not survive {fish.cause}."
    where = f"in {fish.home}" if fish.place == BASIN and fish.origin != "hatchery" else f"at {_name(fish.place)}"
    where = "on the spawning grounds" if fish.place == BASIN and fish.stage == "adult" else where
    return f"It {'dies' if fish.fate == 'died' else 'leaves the run'} {where}, {aged}. The cause: {fish.cause}."


def chapters(fish: Any, events: pd.DataFrame, result: fishabm.Result) -> list[Chapter]:
    """From the gravel to its end. `fish` is its row of `tags`, and `events` its rows of `tag_events`."""
    ocean = result.scenario.network.order[-1]
    down, up = (events[events["stage"] == stage] for stage in ("smolt", "adult"))
    ended_at = {fish.place} if fish.fate in ("died", "caught", "removed") else set()
    passed = _passed(down, {ocean} | (ended_at if fish.stage == "smolt" else set()))
    text = f"It sets out for the sea as a smolt{_length(fish.smolt_length_cm)}."
    text += f" It gets past {_listed(passed)}." if passed else ""
    for trait, sentences in _STATES.items():
        text += "".join([f" {sentences[state]}" for state in down[trait] if state in sentences][-1:])
    told = [_birth(fish, result), Chapter(fish.smolt_year, "Downriver", text)]
    if fish.stage != "smolt":
        stay = f" and feeds there for {plural(fish.year - fish.smolt_year, 'year')}" if len(up) else ""
        told.append(Chapter(fish.smolt_year, "Sea", f"It reaches the sea{stay}."))
    if len(up):
        passed = _passed(up, {BASIN} | ended_at)
        text = f"It turns for home as an adult{_length(up['length_cm'].iloc[0])}."
        told.append(Chapter(fish.year, "Upriver", text + (f" It gets past {_listed(passed)}." if passed else "")))
    return [*told, Chapter(fish.year, "The end", _last_words(fish))]


def story(told: list[Chapter]) -> Tag:
    items = [tags.li(tags.b(f"Year {each.year} · {each.stage}"), tags.p(each.text)) for each in told]
    return tags.ol(*items, class_="story")


def timeline(fish: Any, events: pd.DataFrame, scenario: fishabm.Scenario) -> Tag:
    """Where the fish was in each year. The model has no seasons, so a journey is spread over part of its year."""
    order = scenario.network.order
    outlet = dict(zip(scenario.reach_names, scenario.network.outlets, strict=True)).get(fish.home)
    start = scenario.network.downstream[fish.home] if fish.origin == "hatchery" else outlet
    way = [fish.home, *scenario.network.path(start or order[1])]
    level = {place: n for n, place in enumerate(way) if n} | {BASIN: 0}
    years, levels = [float(fish.brood_year)], [0]
    for event in events.itertuples():
        if event.stage == "adult" and levels[-1] == len(way) - 1:  # it stayed at sea until now
            years, levels = [*years, event.year], [*levels, levels[-1]]
        at = level.get(event.place, len(way) - 1 if event.stage == "ocean" else 0)
        along = at / (len(way) - 1)
        years.append(event.year + 0.4 * (along if event.stage == "smolt" else 1 - along))
        levels.append(at)
    if fish.fate == "alive":
        years, levels = [*years, fish.year + 0.4], [*levels, len(way) - 1]
    figure, axes = style.new_figure(size=(5.4, max(2.4, 1.1 + 0.28 * len(way))))
    axes.plot(years, levels, "o-", markersize=4, linewidth=2)
    mark = {"spawned": ("*", style.GREEN, 14), "alive": (">", style.BLUE, 11)}.get(fish.fate, ("X", style.RED, 12))
    axes.plot(years[-1], levels[-1], mark[0], color=mark[1], markersize=mark[2], label=words(fish.fate))
    axes.set_yticks(range(len(way)), ["Home", *(style.literal(words(place), 22) for place in way[1:])])
    axes.set_ylim(len(way) - 0.5, -0.5)
    longest = fish.smolt_year + scenario.sea_years
    style.year_axis(axes, fish.brood_year - 0.2, max(longest, fish.year) + 0.7)
    style.legend_above(axes)
    return charts.picture(figure, f"The journey of fish {fish.tag}. {ending(fish)}, in year {fish.year}.")
