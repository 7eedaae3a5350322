"""Loading a scenario, with the kinds of place that it may use."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fishabm.engine.place import Place
from fishabm.errors import InputError
from fishabm.places import KINDS
from fishabm.places.basin.basin import Basin
from fishabm.scenario.document import read_document
from fishabm.scenario.scenario import Agents, Scenario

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
    """Read and check a scenario: a file, a run folder, a bundled name or a Scenario.

    `changes` maps dotted keys to new values, as `--set` does. `places` maps new kinds of place to your own
    subclasses of `Place`. With `uploads`, a mapping of file names to their content, nothing but those files
    and the bundled ones can be read. Raises `InputError`, naming every fault.
    """
    options = {"replicates": replicates, "years": years, "seed": seed}
    options = {key: value for key, value in options.items() if value is not None}
    if changes is not None and not isinstance(changes, Mapping):
        raise InputError('changes must map dotted keys to values, as in {"reaches.stray_rate": 0.05}.')
    for key in options.keys() & (changes or {}).keys():
        raise InputError(f"{key} is given twice: as an option and among the changes.")
    if isinstance(scenario, Scenario):
        if not (changes or options or places):
            return scenario
        document, agents = scenario.document, scenario.agents
    elif isinstance(scenario, str | Path):
        document, agents = read_document(scenario, uploads), Agents(Basin, KINDS)
    else:
        raise InputError(f"A scenario is a file, a bundled name or a Scenario, not {type(scenario).__name__}.")
    for kind, agent in (places or {}).items():
        if kind in KINDS or not (isinstance(agent, type) and issubclass(agent, Place)):
            raise InputError(f"places['{kind}'] must be a subclass of fishabm.Place, under a name of its own.")
        agents = Agents(Basin, {**agents.kinds, kind: agent}, agents.custom | {kind})
    document = document.changed(changes or {})
    for key, value in options.items():
        document = document.changed({key: value}, f"--{key}")
    return Scenario(document, agents)
