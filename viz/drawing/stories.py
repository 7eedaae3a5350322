"""A tagged fish's record, told as a story and drawn as a timeline."""

from typing import NamedTuple, Protocol

import pandas as pd
from htmltools import Tag, tags

import fishabm
from fishabm.engine.labels import ON_THE_WAY_HOME, STRAYED_OUT, SURVIVED_SPAWNING, RouteTaken, YearAtSea, read_label
from fishabm.reports.figures import style
from fishabm.reports.wording import plural, rough
from fishabm.scenario.network import BASIN

from ..choosing.controls import words
from . import charts
from .journey import LOST

SPAWNED_AT_HOME = "Spawned at home"
_TURNED_BACK = "turned back"
_STATES = {
    "health": {"infected": "It is infected.", "sick": "It is sick."},
    "stress": {"moderate": "It is stressed.", "high": "It is badly stressed."},
    "smoltification": {"partial": "It is only partly ready for salt water.", "none": "It is not ready for salt water."},
}
_WHEN = {"smolt": "going down", "ocean": "at sea", "adult": "coming back"}
# The timeline spreads a journey over this part of its year.
_JOURNEY_YEARS = 0.4
# The marker, colour and size with which the timeline ends.
_LAST_MARKS = {"spawned": ("*", style.GREEN, 14), "alive": (">", style.BLUE, 11)}
_LOST_MARK = ("X", style.RED, 12)


class TaggedFish(Protocol):
    """A row of `tagged_fish`."""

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
    was_turned_back: bool
    spawnings_survived: int


class Chapter(NamedTuple):
    year: int
    stage: str
    text: str


def tagged_fish(tagged: pd.DataFrame, events: pd.DataFrame) -> pd.DataFrame:
    """A result's `tags`, with what only its `tag_events` say."""

    def times(event: str) -> pd.Series:
        counts = events.loc[events["event"] == event, "tag"].value_counts()
        return tagged["tag"].map(counts).fillna(0).astype(int)

    return tagged.assign(was_turned_back=times(_TURNED_BACK) > 0, spawnings_survived=times(SURVIVED_SPAWNING))


def _is_as_kelt(events: pd.DataFrame) -> pd.Series:
    """Which events follow a spawning in the same year."""
    is_spawning = events["event"] == SURVIVED_SPAWNING
    return is_spawning.groupby(events["year"]).cummax() & ~is_spawning


def _on_the_day(events: pd.DataFrame) -> str:
    """The date of the first of these events, if it has one."""
    if "date" not in events or events.empty or pd.isna(events["day"].iloc[0]):
        return ""
    return f" on {events['date'].iloc[0]}"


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
    spawnings = fish.spawnings_survived + (fish.fate == "spawned")
    if spawnings > 1:
        return "Spawned more than once"
    if fish.spawnings_survived:
        return "Spawned and lived, but did not spawn again"

    if fish.fate == "spawned":
        if fish.origin == "hatchery":
            return "Spawned in the river"
        if fish.spawned_in == fish.home:
            return SPAWNED_AT_HOME
        return f"{'Turned back' if fish.was_turned_back else 'Strayed'}, and spawned elsewhere"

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


def _gets_past(events: pd.DataFrame, destination: str) -> list[str]:
    """A sentence on the places that it passed alive on one leg of its journey, if there were any."""
    routes = {}
    for event in events.itertuples():
        label = read_label(event.event)
        if isinstance(label, RouteTaken):
            routes[event.place] = label.route

    stopped_at = set(events.loc[events["kind"].isin(LOST) | (events["event"] == _TURNED_BACK), "place"])
    passed = []
    for arrival in events[events["event"] == "arrived"].itertuples():
        if arrival.place in stopped_at or arrival.place == destination:
            continue

        name = _name(arrival.place)
        if arrival.place in routes:
            name += f" (by {routes[arrival.place]})"
        passed.append(name)

    return [f"It gets past {_listed(passed)}."] if passed else []


def _downriver(fish: TaggedFish, events: pd.DataFrame, ocean: str) -> Chapter:
    sentences = [f"It sets out for the sea as a smolt{_on_the_day(events)}{_length(fish.smolt_length_cm)}."]
    sentences += _gets_past(events, ocean)

    for trait, sentence_of_state in _STATES.items():
        poor_states = [state for state in events[trait] if state in sentence_of_state]
        if poor_states:
            sentences.append(sentence_of_state[poor_states[-1]])

    return Chapter(fish.smolt_year, "Downriver", " ".join(sentences))


def _at_sea(fish: TaggedFish, arrival: pd.DataFrame, as_adult: pd.DataFrame) -> Chapter:
    text = f"It reaches the sea{_on_the_day(arrival)}"
    if not as_adult.empty:
        text += f" and feeds there for {plural(as_adult['year'].iloc[0] - fish.smolt_year, 'year')}"
    return Chapter(fish.smolt_year, "Sea", f"{text}.")


def _upriver(events: pd.DataFrame, is_first: bool) -> Chapter:
    how = "as an adult" if is_first else "again"
    sentences = [f"It turns for home {how}{_on_the_day(events)}{_length(events['length_cm'].iloc[0])}."]
    sentences += _gets_past(events, BASIN)
    for place in events.loc[events["event"] == _TURNED_BACK, "place"]:
        sentences.append(f"It is turned back at {'a barrier' if place == BASIN else _name(place)}.")
    return Chapter(events["year"].iloc[0], "Upriver", " ".join(sentences))


def _returns(as_adult: pd.DataFrame) -> list[Chapter]:
    """Each climb, and each spawning that it lived through."""
    told: list[Chapter] = []
    for year, climb in as_adult[~_is_as_kelt(as_adult)].groupby("year"):
        if not told or (climb["kind"] == "passed").any():  # otherwise it was a kelt that ended at sea
            told.append(_upriver(climb, is_first=not told))
        for reach in climb.loc[climb["event"] == SURVIVED_SPAWNING, "reach"]:
            told.append(Chapter(year, "Spawning", f"It spawns in {reach}, lives, and sets off for the sea as a kelt."))
    return told


def _where_it_ended(fish: TaggedFish) -> str:
    if fish.place == BASIN and fish.cause in ON_THE_WAY_HOME:
        return "below the barrier"
    if fish.place == BASIN and fish.stage == "adult":
        return "on the spawning grounds"
    if fish.place == BASIN and fish.origin != "hatchery":
        return f"in {fish.home}"
    return f"at {_name(fish.place)}"


def _last_words(fish: TaggedFish, last_reach: str) -> str:
    if fish.fate == "spawned":
        spawning = f"in {last_reach}, aged {fish.age}, and dies."
        if fish.spawnings_survived:
            return f"It spawns again {spawning}"
        if fish.spawned_in == fish.home:
            return f"It spawns at home {spawning}"
        if fish.origin == "hatchery" or fish.was_turned_back:
            return f"It spawns {spawning}"
        return f"It strays from home. It spawns {spawning}"

    if fish.fate == "alive":
        return "It is still at sea when the run ends."
    if fish.fate == "caught":
        return f"It is caught at {_name(fish.place)}, aged {fish.age}."
    if _died_naturally_at_sea(fish):
        return f"It does not survive {fish.cause}."
    if fish.cause == STRAYED_OUT:
        return f"It strays out of the basin, aged {fish.age}."

    verb = "dies" if fish.fate == "died" else "leaves the run"
    return f"It {verb} {_where_it_ended(fish)}, aged {fish.age}. The cause: {fish.cause}."


def chapters(fish: TaggedFish, events: pd.DataFrame, result: fishabm.Result) -> list[Chapter]:
    """From the gravel to its end. `events` are its rows of `tag_events`."""
    ocean = result.scenario.network.order[-1]
    as_smolt = events[events["stage"] == "smolt"]
    as_adult = events[events["stage"] == "adult"]

    told = [_birth(fish, result), _downriver(fish, as_smolt, ocean)]
    if fish.stage != "smolt":
        told.append(_at_sea(fish, as_smolt[as_smolt["place"] == ocean], as_adult))
    told += _returns(as_adult)
    told.append(Chapter(fish.year, "The end", _last_words(fish, events["reach"].iloc[-1])))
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
    for event, is_kelt in zip(events.itertuples(), _is_as_kelt(events), strict=True):
        _, last_level = points[-1]
        if event.stage == "adult" and last_level == sea and not is_kelt:  # it stayed at sea until now
            points.append((event.year, sea))

        is_at_sea = event.stage == "ocean" or (last_level == sea and event.kind == "caught")
        level = level_of_place.get(event.place, sea if is_at_sea else 0)
        if event.stage == "smolt":
            travelled = level / sea
        elif is_kelt:
            travelled = 1 + level / sea
        else:
            travelled = 1 - level / sea
        points.append((event.year + _JOURNEY_YEARS * travelled, level))

    if fish.fate == "alive":
        points.append((max(fish.year + _JOURNEY_YEARS, points[-1][0]), sea))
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
    style.year_axis(axes, fish.brood_year - 0.2, max(latest_return, fish.year) + 0.95)
    style.legend_above(axes)
    return charts.picture(figure, f"The journey of fish {fish.tag}. {ending(fish)}, in year {fish.year}.")
