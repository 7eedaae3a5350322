"""Loading a scenario, with the kinds of place that it may use."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from fishabm.engine.place import Place
from fishabm.errors import InputError, option
from fishabm.places import KINDS
from fishabm.places.basin.basin import Basin
from fishabm.scenario.document import read_document
from fishabm.scenario.scenario import Agents, Scenario
from fishabm.scenario.schema.fields import declared_both_ways

Source = str | Path | Scenario


def load(
    scenario: Source,
    *,
    changes: Mapping[str, Any] | None = None,
    replicates: int | None = None,
    years: int | None = None,
    seed: int | None = None,
    places: Mapping[str, type[Place]] | None = None,
    uploads: Mapping[str, bytes] | None = None,
) -> Scenario:
    """Read and check a scenario. Raises `InputError`, naming every fault.

    Parameters
    ----------
    scenario
        A scenario file or workbook, a run folder, the name of a bundled scenario, or a `Scenario`.
    changes
        Dotted keys, each with a value that replaces what it held, as in {"reaches.stray_rate": 0.05}. None
        restores the default.
    replicates
        How many times the run is repeated, in place of the scenario's number.
    years
        The length of the run, founder years included, in place of the scenario's.
    seed
        The seed of the random numbers, in place of the scenario's.
    places
        New kinds of place: each `kind` that the scenario may use, with your own subclass of `Place`.
    uploads
        File names, each with its content. If given, nothing but these and the bundled files can be read.
    """
    if not isinstance(scenario, str | Path | Scenario):
        raise InputError(f"A scenario is a file, a bundled name or a Scenario, not {type(scenario).__name__}.")
    if changes is None:
        changes = {}
    if not isinstance(changes, Mapping):
        raise InputError('changes must map dotted keys to values, as in {"reaches.stray_rate": 0.05}.')

    given = {"replicates": replicates, "years": years, "seed": seed}
    options = {key: value for key, value in given.items() if value is not None}
    for key in options:
        if key in changes:
            raise InputError(f"{key} is given twice: by {option(key)} and by {option('changes')}.")

    if isinstance(scenario, Scenario) and not (changes or options or places):
        return scenario

    agents = scenario.agents if isinstance(scenario, Scenario) else Agents(Basin, KINDS)
    agents = _with_own_places(agents, places or {})
    separate_spellings = {kind: declared_both_ways(agents.kinds[kind].Settings) for kind in agents.custom}
    if isinstance(scenario, Scenario):
        document = replace(scenario.document, separate_spellings=separate_spellings)
    else:
        document = read_document(scenario, uploads, separate_spellings)

    document = document.changed(changes)
    for key, value in options.items():
        document = document.changed({key: value}, option(key))
    return Scenario(document, agents)


def _with_own_places(agents: Agents, places: Mapping[str, type[Place]]) -> Agents:
    for kind, place in places.items():
        if kind in KINDS or not (isinstance(place, type) and issubclass(place, Place)):
            raise InputError(f"places['{kind}'] must be a subclass of fishabm.Place, under a name of its own.")
    return Agents(agents.basin, {**agents.kinds, **places}, agents.custom.union(places))
