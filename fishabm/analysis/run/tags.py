"""Tagging smolts, and the tables of their life histories."""

from __future__ import annotations

from numbers import Integral

import numpy as np
import pandas as pd

from fishabm import limits
from fishabm.engine.days.dates import draw_days
from fishabm.engine.labels import SURVIVED_SPAWNING, Smoltification
from fishabm.engine.ledger import ALIVE, PASSED
from fishabm.engine.model import River
from fishabm.engine.runner import prepare_kernels
from fishabm.engine.tags import Tagger
from fishabm.errors import InputError, option
from fishabm.progress import Progress
from fishabm.scenario.network import BASIN
from fishabm.scenario.scenario import Scenario
from fishabm.scenario.schema.days.calendar import date_in_words
from fishabm.scenario.traits import FLEETING, LEVELS


def _whole(keyword: str, given: object, allowed: range) -> int:
    if isinstance(given, bool) or not isinstance(given, Integral) or int(given) not in allowed:
        raise InputError(f"{option(keyword)} is {given} but must be a whole number from {allowed[0]} to {allowed[-1]}.")
    return int(given)


def _oldest_smolts(scenario: Scenario) -> int:
    return max(scenario.life_cycle.smolt_ages)


def _default_brood(scenario: Scenario) -> int:
    """The first after the founders or, if the run would end before it is home, the last that gets home."""
    years = scenario.years
    last_complete = years[-1] - _oldest_smolts(scenario) - scenario.sea_years
    return max(min(years[scenario.settings.founders.years], last_complete), years[0])


def _live_through(scenario: Scenario, replicate: int, tagger: Tagger, last_year: int) -> Tagger:
    model = River(scenario, replicate)
    model.tagger = tagger
    try:
        while model.year < min(last_year, scenario.years[-1]):
            model.step()
    finally:
        model.close()
    return tagger


def follow_tags(
    scenario: Scenario,
    tag: int,
    brood: int | None = None,
    replicate: int | None = None,
    progress: Progress | None = None,
) -> dict[str, pd.DataFrame]:
    """Tag smolts at random from one brood of one replicate, and return `tags`, `tag_events` and `detections`.

    The replicate is lived twice: first to count the brood's smolts, so that each has the same chance of a tag.
    """
    progress = progress or Progress()
    wanted = _whole("tag", tag, range(1, limits.TAGS + 1))
    brood = _default_brood(scenario) if brood is None else _whole("tag_brood", brood, scenario.years)
    replicates = range(1, scenario.settings.replicates + 1)
    replicate = 1 if replicate is None else _whole("tag_replicate", replicate, replicates)
    prepare_kernels(scenario, progress)

    seed = f"tags {scenario.settings.seed} {replicate} {brood}"
    last_smolt_year = brood + _oldest_smolts(scenario)
    smolts = int(_live_through(scenario, replicate, Tagger(brood, seed), last_smolt_year).seen)

    which = f"The brood of year {brood} in replicate {replicate}"
    if not smolts:
        raise InputError(
            f"{which} has no smolts that set out during the run, so none can be tagged. "
            f"Choose another with {option('tag_brood')} or {option('tag_replicate')}."
        )
    if smolts < wanted:
        progress.note(f"{which} has only {smolts:,} smolts, so all of them are tagged.")

    tagger = Tagger(brood, seed, smolts, min(wanted, smolts))
    # Fish that spawn again, or that a user's own place holds, have no last year.
    may_linger = scenario.settings.species.repeat_spawning or scenario.network.remembers_all
    last_year = scenario.years[-1] if may_linger else last_smolt_year + scenario.sea_years
    _live_through(scenario, replicate, tagger, last_year)

    events = _events(scenario, tagger)
    tags = _life_histories(scenario, events, brood, replicate)
    tags["home"] = [each.home for each in tagger.tags]
    return {"tags": tags, "tag_events": events, "detections": _detections(scenario, events)}


def _events(scenario: Scenario, tagger: Tagger) -> pd.DataFrame:
    events = pd.DataFrame([event for tag in tagger.tags for event in tag.events]).astype({"length_cm": float})
    events.insert(0, "tag", [tag.number for tag in tagger.tags for _ in tag.events])
    if scenario.settings.smolts.has_days or scenario.settings.adults.arrival_day:
        _add_dates(events, tagger)

    # The engine forgets a state once nothing further on reads it; it is then unknown, not back to normal.
    network = scenario.network
    known = dict.fromkeys(network.outlets, network.remembered[BASIN])
    known |= {below: network.remembered[above] for above, below in network.downstream.items()}

    for state in events.columns.intersection(FLEETING):
        forgotten = events["place"].isin([place for place, states in known.items() if state not in states])
        if state not in network.remembered[network.order[-1]]:
            forgotten |= events["stage"] != "smolt"
        events[state] = events[state].mask(forgotten, "")

    said_elsewhere = ["set out", *(str(Smoltification(level)) for level in LEVELS["smoltification"])]
    return events[~events["event"].isin(said_elsewhere)].reset_index(drop=True)


def _add_dates(events: pd.DataFrame, tagger: Tagger) -> None:
    days = []
    for tag in tagger.tags:
        known = draw_days(tag, tagger.random)
        days += [known.get(position) for position in range(len(tag.events))]

    events.insert(2, "day", pd.array(days, dtype="Int64"))
    events.insert(3, "date", ["" if day is None else date_in_words(day) for day in days])


def _spawnings(events: pd.DataFrame) -> pd.DataFrame:
    return events[(events["kind"] == "spawned") | (events["event"] == SURVIVED_SPAWNING)]


def _life_histories(scenario: Scenario, events: pd.DataFrame, brood: int, replicate: int) -> pd.DataFrame:
    first = events.drop_duplicates("tag", keep="first").reset_index(drop=True)
    last = events.drop_duplicates("tag", keep="last").reset_index(drop=True)
    first_spawned_in = _spawnings(events).drop_duplicates("tag").set_index("tag")["reach"].to_dict()

    # When a run ends, every fish that has set out and is still alive is at sea.
    alive = last["kind"] == PASSED
    year = last["year"].mask(alive, scenario.years[-1])

    columns = {
        "tag": first["tag"],
        "replicate": replicate,
        "brood_year": brood,
        "origin": first["origin"],
        "life_history": first["life_history"],
        "home": first["reach"],
        "smolt_year": first["year"],
        "smolt_length_cm": first["length_cm"],
        "fate": last["kind"].mask(alive, ALIVE),
        "cause": last["event"].mask(alive, ALIVE),
        "place": last["place"],
        "stage": last["stage"].mask(alive, "ocean"),
        "year": year,
        "age": year - brood,
        "length_cm": last["length_cm"].mask(alive),
        "spawned_in": [first_spawned_in.get(tag, "") for tag in first["tag"]],
    }
    return pd.DataFrame(columns)


def _detections(scenario: Scenario, events: pd.DataFrame) -> pd.DataFrame:
    """A 1 or 0 for each fish at each place, going down and coming back, as if every fish there were detected."""
    order = scenario.network.order
    occasions = [(place, "smolt") for place in order[1:] if place not in scenario.hatcheries]
    occasions += [(place, "adult") for place in reversed(order[:-1])]

    seen = events[events["event"].isin(("arrived", "tagged")) & (events["kind"] == PASSED)]
    groups = {where: tags.to_numpy() for where, tags in seen.groupby(["place", "stage"])["tag"]}

    numbers = events["tag"].unique()
    detected = {
        "released": numbers,
        **{f"{place}_{stage}": groups.get((place, stage), []) for place, stage in occasions},
        "spawned": _spawnings(events)["tag"],
    }

    columns = {name: np.isin(numbers, tags).astype(np.int64) for name, tags in detected.items()}
    histories = ["".join(map(str, row)) for row in np.column_stack(list(columns.values())).tolist()]
    return pd.DataFrame({"tag": numbers, "ch": histories, **columns})
