"""A tagged fish's record, told as a story and drawn as a timeline."""

from typing import NamedTuple, Protocol

import pandas as pd
from htmltools import Tag, tags

import fishabm
from fishabm.engine.labels import RouteTaken, YearAtSea, read_label
from fishabm.reports.figures import style
from fishabm.reports.wording import plural, rough
from fishabm.scenario.network import BASIN

from ..choosing.controls import words
from . import charts
from .journey import LOST

SPAWNED_AT_HOME = "Spawned at home"
_STATES = {
    "health": {"infected": "It is infected.", "sick": "It is sick."},
    "stress": {"moderate": "It is stressed.", "high": "It is badly stressed."},
    "smoltification": {"partial": "It is only partly ready for salt water.", "none": "It is not ready for salt water."},
}
_WHEN = {"smolt": "going down", "ocean": "at sea", "adult": "coming back"}
# The model has no seasons, so the timeline spreads a journey over this part of its year.
_JOURNEY_YEARS = 0.4
# The marker, colour and size with which the timeline ends.
_LAST_MARKS = {"spawned": ("*", style.GREEN, 14), "alive": (">", style.BLUE, 11)}
_LOST_MARK = ("X", style.RED, 12)


class TaggedFish(Protocol):
    """A row of a result's `tags`."""

    tag: int
    brood_year: int
    origin: str
    life_history: str
    home: str
    smolt_year: int
    smolt_length_cm: float
    fate: str
    cause: str
    place: str
    stage: str
    year: int
    age: int
    spawned_in: str


class Chapter(NamedTuple):
    year: int
    stage: str
    text: str


def _name(place: str) -> str:
    return "the reaches" if place == BASIN else words(place)


def _listed(names: list[str]) -> str:
    *others, last = names
    return f"{', '.join(others)} and {last}" if others else last


def _length(cm: float) -> str:
    return "" if pd.isna(cm) else f", {cm:.3g} cm long"


def _died_naturally_at_sea(fish: TaggedFish) -> bool:
    return isinstance(read_label(fish.cause), YearAtSea)


def ending(fish: TaggedFish) -> str:
    """Its end in a few words, by which fish with the same end are grouped."""
    if fish.fate == "spawned":
        if fish.origin == "hatchery":
            return "Spawned in the river"
        return SPAWNED_AT_HOME if fish.spawned_in == fish.home else "Strayed, and spawned elsewhere"

    if fish.fate == "alive":
        return "Still at sea when the run ends"
    if _died_naturally_at_sea(fish):
        return f"Died in {fish.cause}"

    text = f"{fish.fate.capitalize()} {_WHEN[fish.stage]}: {_name(fish.place)}"
    if fish.fate != "caught":
        text += f" ({fish.cause})"
    return text


def _birth(fish: TaggedFish, result: fishabm.Result) -> Chapter:
    if fish.origin == "hatchery":
        return Chapter(fish.brood_year, "Hatchery", f"It begins as an egg in a tray at {words(fish.home)}.")

    at_home = result.data.sel(year=fish.brood_year, reach=fish.home)
    spawners = float(at_home["spawners_mean"])
    eggs = float(at_home["eggs_mean"])

    text = f"It begins as an egg in the gravel of {fish.home}, where {rough(spawners)} adults came to spawn."
    if eggs:
        text += f" It is one of {rough(eggs)} eggs, and it lives to be a smolt."
    if fish.life_history == "reservoir":
        text += " As a fry it drops down to the lake, and grows there."
    return Chapter(fish.brood_year, "Gravel", text)


def _gets_past(fish: TaggedFish, events: pd.DataFrame, destination: str) -> list[str]:
    """A sentence on the places that it passed alive on one leg of its journey, if there were any."""
    routes = {}
    for event in events.itertuples():
        label = read_label(event.event)
        if isinstance(label, RouteTaken):
            routes[event.place] = label.route

    passed = []
    for arrival in events[events["event"] == "arrived"].itertuples():
        ended_here = fish.fate in LOST and (arrival.place, arrival.stage) == (fish.place, fish.stage)
        if ended_here or arrival.place == destination:
            continue

        name = _name(arrival.place)
        if arrival.place in routes:
            name += f" (by {routes[arrival.place]})"
        passed.append(name)

    return [f"It gets past {_listed(passed)}."] if passed else []


def _downriver(fish: TaggedFish, events: pd.DataFrame, ocean: str) -> Chapter:
    sentences = [f"It sets out for the sea as a smolt{_length(fish.smolt_length_cm)}."]
    sentences += _gets_past(fish, events, ocean)

    for trait, sentence_of_state in _STATES.items():
        poor_states = [state for state in events[trait] if state in sentence_of_state]
        if poor_states:
            sentences.append(sentence_of_state[poor_states[-1]])

    return Chapter(fish.smolt_year, "Downriver", " ".join(sentences))


def _at_sea(fish: TaggedFish, returns: bool) -> Chapter:
    text = "It reaches the sea"
    if returns:
        text += f" and feeds there for {plural(fish.year - fish.smolt_year, 'year')}"
    return Chapter(fish.smolt_year, "Sea", f"{text}.")


def _upriver(fish: TaggedFish, events: pd.DataFrame) -> Chapter:
    sentences = [f"It turns for home as an adult{_length(events['length_cm'].iloc[0])}."]
    sentences += _gets_past(fish, events, BASIN)
    return Chapter(fish.year, "Upriver", " ".join(sentences))


def _where_it_ended(fish: TaggedFish) -> str:
    if fish.place == BASIN and fish.stage == "adult":
        return "on the spawning grounds"
    if fish.place == BASIN and fish.origin != "hatchery":
        return f"in {fish.home}"
    return f"at {_name(fish.place)}"


def _last_words(fish: TaggedFish) -> str:
    if fish.fate == "spawned":
        spawning = f"in {fish.spawned_in}, aged {fish.age}, and dies."
        if fish.spawned_in == fish.home:
            return f"It spawns at home {spawning}"
        if fish.origin == "hatchery":
            return f"It spawns {spawning}"
        return f"It strays from home. It spawns {spawning}"

    if fish.fate == "alive":
        return "It is still at sea when the run ends."
    if fish.fate == "caught":
        return f"It is caught at {_name(fish.place)}, aged {fish.age}."
    if _died_naturally_at_sea(fish):
        return f"It does not survive {fish.cause}."

    verb = "dies" if fish.fate == "died" else "leaves the run"
    return f"It {verb} {_where_it_ended(fish)}, aged {fish.age}. The cause: {fish.cause}."


def chapters(fish: TaggedFish, events: pd.DataFrame, result: fishabm.Result) -> list[Chapter]:
    """From the gravel to its end. `events` are its rows of `tag_events`."""
    ocean = result.scenario.network.order[-1]
    as_smolt = events[events["stage"] == "smolt"]
    as_adult = events[events["stage"] == "adult"]

    told = [_birth(fish, result), _downriver(fish, as_smolt, ocean)]
    if fish.stage != "smolt":
        told.append(_at_sea(fish, returns=not as_adult.empty))
    if not as_adult.empty:
        told.append(_upriver(fish, as_adult))
    told.append(Chapter(fish.year, "The end", _last_words(fish)))
    return told


def story(told: list[Chapter]) -> Tag:
    items = [tags.li(tags.b(f"Year {chapter.year} · {chapter.stage}"), tags.p(chapter.text)) for chapter in told]
    return tags.ol(*items, class_="story")


def _way_to_sea(fish: TaggedFish, scenario: fishabm.Scenario) -> list[str]:
    """The places below its home, down to the ocean."""
    network = scenario.network
    if fish.origin == "hatchery":
        return network.path(network.downstream[fish.home])
    return network.path(network.outlets[scenario.reach_names.index(fish.home)])


def _track(fish: TaggedFish, events: pd.DataFrame, way: list[str]) -> list[tuple[float, int]]:
    """The year and level of each point of its life. Level 0 is home, and the last is the sea."""
    level_of_place = {place: level for level, place in enumerate(way, start=1)}
    sea = len(way)

    points = [(float(fish.brood_year), 0)]
    for event in events.itertuples():
        _, last_level = points[-1]
        if event.stage == "adult" and last_level == sea:  # it stayed at sea until now
            points.append((event.year, sea))

        level = level_of_place.get(event.place, sea if event.stage == "ocean" else 0)
        travelled = level / sea if event.stage == "smolt" else 1 - level / sea
        points.append((event.year + _JOURNEY_YEARS * travelled, level))

    if fish.fate == "alive":
        points.append((fish.year + _JOURNEY_YEARS, sea))
    return points


def timeline(fish: TaggedFish, events: pd.DataFrame, scenario: fishabm.Scenario) -> Tag:
    """Where the fish was in each year."""
    way = _way_to_sea(fish, scenario)
    labels = ["Home", *(style.literal(words(place), 22) for place in way)]
    years, levels = zip(*_track(fish, events, way), strict=True)

    figure, axes = style.new_figure(size=(5.4, max(2.4, 1.1 + 0.28 * len(labels))))
    axes.plot(years, levels, "o-", markersize=4, linewidth=2)
    marker, colour, size = _LAST_MARKS.get(fish.fate, _LOST_MARK)
    axes.plot(years[-1], levels[-1], marker, color=colour, markersize=size, label=words(fish.fate))

    axes.set_yticks(range(len(labels)), labels)
    axes.set_ylim(len(labels) - 0.5, -0.5)
    latest_return = fish.smolt_year + scenario.sea_years
    style.year_axis(axes, fish.brood_year - 0.2, max(latest_return, fish.year) + 0.7)
    style.legend_above(axes)
    return charts.picture(figure, f"The journey of fish {fish.tag}. {ending(fish)}, in year {fish.year}.")
