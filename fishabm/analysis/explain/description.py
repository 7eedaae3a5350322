"""A scenario's size, places, life cycle and varying numbers, as lines of text."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, cast

from fishabm.analysis.explain.phrases import brief, driver_phrase, phrase
from fishabm.reports.wording import plural
from fishabm.scenario.network import BASIN
from fishabm.scenario.scenario import Scenario
from fishabm.scenario.schema.days.timing import Timing
from fishabm.scenario.schema.settings import Settings, children, join
from fishabm.scenario.values.value import Value

if TYPE_CHECKING:
    from fishabm.places.basin.settings import ReachSettings

_MOST_NAMED = 12
# The settings that add noise though they are constant numbers, by the last part of their name.
_NOISES = {"cv": "a CV", "sd": "an s.d."}


def size(scenario: Scenario) -> list[str]:
    settings = scenario.settings
    years = scenario.years
    fates = "whole fish whose fates are drawn" if settings.fates == "binomial" else "expected numbers of fish"
    return [
        f"{plural(settings.replicates, 'replicate')} of {plural(len(years), 'year')} ({years[0]} to {years[-1]}), "
        f"with seed {settings.seed}.",
        f"It follows {fates}, as {settings.resolution}.",
    ]


def network(scenario: Scenario) -> list[str]:
    """A line for the reaches, then one for each place in the order that smolts meet them."""
    places = scenario.settings.places
    on_the_way = [name for name in scenario.network.order if name in places]
    off_the_way = sorted(places.keys() - on_the_way)

    lines = [_reaches(scenario)]
    for name in [*on_the_way, *off_the_way]:
        place = places[name]
        line = name if name == place.kind else f"{name} ({place.kind})"
        if place.to:
            line += f" -> {place.to}"
        if stated := brief(place, leave_out=("kind", "to")):
            line += f": {stated}"
        lines.append(line)
    return lines


def life_cycle(scenario: Scenario) -> list[str]:
    settings = scenario.settings
    founders = settings.founders

    lines = []
    if founders.years:
        how = "topped up to" if founders.mode == "top-up" else "replaced with"
        lines.append(f"For {plural(founders.years, 'founder year')}, spawners are {how}: {phrase(founders.spawners)}.")
    lines.append(_ages(scenario))

    # Settings that were filled in from the reach table, and are not in the file.
    unstated = settings.reaches.model_fields_set - scenario.document.raw[BASIN].keys()
    parts = {
        "The fish": brief(settings.species, leave_out=("smolt_age",)),
        "In the reaches": brief(settings.reaches, leave_out=("to", "sheet", "map", "stages", *unstated)),
        **{
            f"The stage {stage.name}": brief(stage, leave_out=("name", "age"))
            for stage in cast("ReachSettings", settings.reaches).stages
        },
        "Smolts": brief(settings.smolts),
        "Adults": brief(settings.adults),
        **{f"The disease {name}": brief(disease) for name, disease in settings.diseases.items()},
        "Risk": brief(settings.viability, leave_out=("historical",)),
    }
    lines += [f"{what}: {stated}." for what, stated in parts.items() if stated]

    if scenario.historical:
        lines.append("Its historical case is run too.")
    return lines


def varying(scenario: Scenario) -> list[str]:
    """A line for each stated number that is not constant, or that adds noise."""
    return list(_varying(scenario.settings, key="", name=""))


def unread_columns(scenario: Scenario) -> list[str]:
    if not scenario.unread_columns:
        return []
    return [f"{_some(scenario.unread_columns)}: no setting reads these."]


def _some(names: list[str]) -> str:
    text = ", ".join(names[:_MOST_NAMED])
    if len(names) > _MOST_NAMED:
        text += f" and {len(names) - _MOST_NAMED:,} more"
    return text


def _reaches(scenario: Scenario) -> str:
    count = len(scenario.reaches)
    systems = Counter(scenario.systems)
    if count <= _MOST_NAMED or len(systems) == 1:
        which = _some(scenario.reach_names)
    else:
        which = _some([f"{reaches:,} in {system}" for system, reaches in systems.most_common()])

    outlets = Counter(scenario.network.outlets)
    ways = [f"{name} ({reaches:,})" if len(outlets) > 1 else name for name, reaches in outlets.items()]
    return f"{plural(count, 'reach', 'reaches')} ({which}) -> {' and '.join(ways)}"


def _ages(scenario: Scenario) -> str:
    recruitment = scenario.settings.reaches.recruitment
    if recruitment:
        youth = f"Smolts come straight from a {recruitment.curve} curve."
    elif stages := scenario.settings.reaches.stage_ages:
        youth = f"The young rear through {', '.join(f'{name} (age {age})' for name, age in stages.items())}."
    else:
        youth = "Eggs hatch, and fry rear to smolts."

    *younger, oldest = scenario.life_cycle.natural_smolt_ages
    smolt_ages = " or ".join(filter(None, [", ".join(map(str, younger)), plural(oldest, "year")]))
    at_sea = "1 year" if scenario.sea_years == 1 else f"1 to {scenario.sea_years} years"
    return (
        f"{youth} They go to sea {smolt_ages} after spawning, and return after {at_sea} there. "
        f"A generation is {plural(scenario.generation, 'year')}."
    )


def _varying(node: Any, key: str, name: str) -> Iterator[str]:
    """The lines for the node at a dotted `key`, whose own `name` is that of a setting or is empty."""
    if isinstance(node, Value):
        noise = _NOISES.get(name.rpartition("_")[-1])
        if node.number is None:
            yield f"{key}: {phrase(node)}"
        elif node.number and noise:
            yield f"{key}: random noise, with {noise} of {phrase(node)}"
        return

    names = {join(key, field): field for field in node.model_fields_set} if isinstance(node, Settings) else {}
    if isinstance(node, Timing):  # its s.d. is among the fish of one year, and is no noise
        names = dict.fromkeys(names, "")
    for inner_key, item in children(node, key):
        if inner_key == "drivers":
            yield from (f"drivers.{driver}: {driver_phrase(item[driver])}" for driver in sorted(item))
        elif inner_key in names or not isinstance(node, Settings):
            yield from _varying(item, inner_key, names.get(inner_key, ""))
