"""Checking a scenario and describing it, without running it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, get_args

import pandas as pd

from fishabm.analysis.explain.phrases import brief, driver_phrase, phrase
from fishabm.loader import Source, load
from fishabm.reports.answer import Answer
from fishabm.reports.wording import plural
from fishabm.scenario.network import BASIN
from fishabm.scenario.scenario import Scenario
from fishabm.scenario.schema.settings import Settings, children, join
from fishabm.scenario.values.value import Form, Value

_MOST_NAMED = 12


def _some(names: list[str]) -> str:
    return ", ".join(names[:_MOST_NAMED]) + (f" and {len(names) - _MOST_NAMED:,} more" * (len(names) > _MOST_NAMED))


def _size(scenario: Scenario) -> list[str]:
    settings, years = scenario.settings, scenario.years
    fates = "whole fish whose fates are drawn" if settings.fates == "binomial" else "expected numbers of fish"
    return [
        f"{plural(settings.replicates, 'replicate')} of {plural(len(years), 'year')} ({years[0]} to {years[-1]}), "
        f"with seed {settings.seed}.",
        f"It follows {fates}, as {settings.resolution}.",
    ]


def _network(scenario: Scenario) -> list[str]:
    network, places, systems = scenario.network, scenario.settings.places, Counter(scenario.systems)
    count = len(scenario.reaches)
    if count <= _MOST_NAMED or len(systems) == 1:
        which = _some(scenario.reach_names)
    else:
        which = _some([f"{number:,} in {system}" for system, number in systems.most_common()])
    outlets = Counter(network.outlets)
    ways = " and ".join(f"{name} ({number:,})" if len(outlets) > 1 else name for name, number in outlets.items())
    lines = [f"{plural(count, 'reach', 'reaches')} ({which}) -> {ways}"]
    for name in [*(name for name in network.order if name != BASIN), *sorted(places.keys() - network.order)]:
        place = places[name]
        stated = brief(place, leave_out=("kind", "to"))
        kind = "" if name == place.kind else f" ({place.kind})"
        lines.append(f"{name}{kind}" + (f" -> {place.to}" if place.to else "") + (f": {stated}" if stated else ""))
    return lines


def _life_cycle(scenario: Scenario) -> list[str]:
    settings = scenario.settings
    founders, reaches, age = settings.founders, settings.reaches, settings.species.smolt_age
    lines = []
    if founders.years:
        how = "topped up to" if founders.mode == "top-up" else "replaced with"
        lines.append(f"For {plural(founders.years, 'founder year')}, spawners are {how}: {phrase(founders.spawners)}.")
    young = f"Smolts come straight from a {reaches.recruitment.curve} curve" if reaches.recruitment else ""
    at_sea = "1 year" if scenario.sea_years == 1 else f"1 to {scenario.sea_years} years"
    lines += [
        f"{young or 'Eggs hatch, and fry rear to smolts'}. They go to sea {plural(age, 'year')} after spawning, and "
        f"return after {at_sea} there. A generation is {plural(scenario.generation, 'year')}.",
    ]
    unstated = reaches.model_fields_set - scenario.document.raw[BASIN].keys()
    parts = {
        "The fish": brief(settings.species, leave_out=("smolt_age",)),
        "In the reaches": brief(reaches, leave_out=("to", "sheet", *unstated)),
        "Smolts": brief(settings.smolts),
        **{f"The disease {name}": brief(disease) for name, disease in settings.diseases.items()},
        "Risk": brief(settings.viability, leave_out=("historical",)),
    }
    lines += [f"{what}: {stated}." for what, stated in parts.items() if stated]
    return lines + ["Its historical case is run too."] * bool(scenario.historical)


def _varying(node: Any, key: str = "") -> Iterator[str]:
    """A line for each stated number that is not constant, or that adds noise."""
    if isinstance(node, Value):
        if node.number is None:
            yield f"{key}: {phrase(node)}"
        elif node.number and key.endswith(("cv", ".sd")):
            yield f"{key}: random noise, with {'a CV' if key.endswith('cv') else 'an s.d.'} of {phrase(node)}"
        return
    for inner, item in children(node, key):
        stated = not isinstance(node, Settings) or inner.rsplit(".", 1)[-1] in node.model_fields_set
        if inner == "drivers":
            yield from (f"drivers.{name}: {driver_phrase(driver)}" for name, driver in sorted(item.items()))
        elif stated:
            yield from _varying(item, inner)


def _section_in(annotation: Any) -> type[Settings] | None:
    """The class of an optional section, so that its keys can be listed though it is left out."""
    options = [each for each in get_args(annotation) if each is not type(None)]
    return (
        options[0] if len(options) == 1 and isinstance(options[0], type) and issubclass(options[0], Settings) else None
    )


def _keys(node: Any, key: str = "", unit: str = "", help: str = "") -> Iterator[tuple[str, Any, str, str]]:
    """Each key with its value, unit and help. The value of one that is left out is None."""
    form = node.form if isinstance(node, Value) else None
    section = node if isinstance(node, type) else type(node)
    if isinstance(node, Value):
        yield key, phrase(node) if node.number is None else node.number, unit, help
        if form:
            yield from _keys(form, key, unit, help)
    elif issubclass(section, Settings):
        for name, field in section.model_fields.items():
            if isinstance(node, Form) and name not in node.model_fields_set:
                continue
            item = None if node is section else getattr(node, name)
            inner = _section_in(field.annotation) if item is None else None
            own_unit = field.json_schema_extra.get("unit", "") if isinstance(field.json_schema_extra, dict) else ""
            if name == "table" and item:
                item = Path(item).name if isinstance(item, str) else f"{plural(len(item), 'row')} in the file"
            yield from _keys(inner or item, join(key, name), str(own_unit), field.description or "")
    elif isinstance(node, dict | list) and node:
        for inner_key, item in children(node, key):
            yield from _keys(item, inner_key, unit, help)
    else:
        yield key, None if node in ({}, []) else "Python code" if callable(node) else node, unit, help


def explain(
    scenario: Source,
    *,
    changes: Mapping[str, Any] | None = None,
    replicates: int | None = None,
    years: int | None = None,
    seed: int | None = None,
) -> Answer:
    """Check a scenario and describe it. `table` has every dotted key that can be set, with its value and meaning.

    Parameters
    ----------
    scenario
        A scenario file, a run folder, a bundled name or a `Scenario`.
    changes
        Dotted keys and their new values, as in {"reaches.stray_rate": 0.05}.
    replicates
        How many times each run is repeated; by default the scenario's number.
    years
        The length of the run, founder years included; by default the scenario's.
    seed
        The same seed gives the same results; by default the scenario's.
    """
    loaded = load(scenario, changes=changes, replicates=replicates, years=years, seed=seed)
    varies = list(_varying(loaded.settings))
    unread = [f"{_some(loaded.unread_columns)}: no setting reads these."] * bool(loaded.unread_columns)
    parts = {
        "size": ("The run", _size(loaded)),
        "network": ("The way to the sea (adults come back by it)", _network(loaded)),
        "life_cycle": ("The life cycle", _life_cycle(loaded)),
        "varies": ("What varies", varies),
        "unread_columns": ("Columns of the reach table that are not used", unread),
        "notes": ("Notes", list(loaded.notes)),
    }
    rows = list(_keys(loaded.settings))
    columns = ["key", "value", "unit", "help"]
    summary = {
        "name": loaded.name,
        "description": loaded.settings.description,
        **{name: lines for name, (_, lines) in parts.items()},
        "unread_columns": loaded.unread_columns,
        "keys": [dict(zip(columns, row, strict=True)) for row in rows],
    }
    findings = [loaded.settings.description] * bool(loaded.settings.description)
    findings += ["\n  ".join([f"{heading}:", *lines]) for heading, lines in parts.values() if lines]
    return Answer(loaded.name, findings, summary, {"keys": pd.DataFrame(rows, columns=columns)}, scenario=loaded)
