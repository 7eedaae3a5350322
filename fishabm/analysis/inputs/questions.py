"""What all the what-ifs share: the metrics that they ask about, and the record of what was run."""

from __future__ import annotations

from collections.abc import Container, Sequence
from typing import Any

from fishabm.errors import InputError, option
from fishabm.reports.wording import plural
from fishabm.results.simulation import versions
from fishabm.scenario.scenario import Scenario


def metric_names(metric: str | Sequence[str] | None, usual: Sequence[str]) -> list[str]:
    """The metrics that were asked for, each once, or else the usual ones."""
    names = list(dict.fromkeys([metric] if isinstance(metric, str) else usual if metric is None else metric))
    if not names:
        raise InputError(f"{option('metric')} is an empty list. Name one or more, or leave it out.")
    return names


def run_record(scenario: Scenario, notes: Sequence[str] = (), **size: int) -> dict[str, Any]:
    """The summary's `run`. `notes` and `size` add to the scenario's own, or stand in for its figures."""
    settings = scenario.settings
    return {
        "seed": settings.seed,
        "replicates": settings.replicates,
        "years": settings.years,
        **size,
        "reach": settings.output.focus,
        "versions": dict(versions()),
        "notes": [*scenario.notes, *notes],
    }


def scope_of(scenario: Scenario, varied: Container[str] = ()) -> str:
    """A closing sentence on what was run."""
    settings = scenario.settings
    years = "with the seeds shown" if "seed" in varied else f"in the same random years (seed {settings.seed})"
    return f"From {plural(settings.replicates, 'replicate')} each, {years}."


def notes_on(scenario: Scenario, more: Sequence[str] = ()) -> list[str]:
    """Which reaches are counted, if not all are, then the scenario's notes and any `more`."""
    notes = [f"Note: {note}" for note in (*scenario.notes, *more)]
    if focus := scenario.settings.output.focus:
        names = focus if isinstance(focus, str) else ", ".join(focus)
        return [f"Spawners, smolts, recruits and risk are those of {names}; catch is the whole basin's.", *notes]
    return notes
