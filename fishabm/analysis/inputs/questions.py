"""What all the what-ifs share: the metrics that they ask about, and the record of what was run."""

from __future__ import annotations

from collections.abc import Container, Sequence
from typing import Any

from fishabm.errors import InputError, option
from fishabm.reports import headlines
from fishabm.reports.wording import fish_count, plural
from fishabm.results.notes import settling_note
from fishabm.results.outcome import Outcome
from fishabm.results.simulation import versions
from fishabm.scenario.scenario import Scenario

# Mean spawners get a note if they differ from those of the long run by more than this share.
_FAR_FROM_THE_LONG_RUN = 0.1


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


def scope_of(scenario: Scenario, varied: Container[str] = (), *, is_paired: bool = True) -> str:
    """A closing sentence on what was run."""
    settings = scenario.settings
    if "seed" in varied:
        years = "with the seeds shown"
    elif is_paired:
        years = f"in the same random years (seed {settings.seed})"
    else:
        years = f"with seed {settings.seed}"
    return f"From {plural(settings.replicates, 'replicate')} each, {years}."


def focus_of(scenario: Scenario) -> list[str]:
    """A sentence on which reaches are counted, if not all are."""
    focus = scenario.settings.output.focus
    if not focus:
        return []

    names = focus if isinstance(focus, str) else ", ".join(focus)
    return [
        f"Spawners, smolts, recruits and risk are those of {names}; catch is the whole basin's. Recruits, and spawners "
        "per spawner, count the fish that hatched there wherever they spawn."
    ]


def found_by_running(outcome: Outcome, scenario: Scenario, *, settling: bool = True) -> list[str]:
    """The notes of a run that its scenario does not have, with or without the one on `settling`."""
    left_out = [*scenario.notes] if settling else [*scenario.notes, settling_note(outcome.data)]
    return [note for note in headlines.notes(outcome) if note not in left_out]


def on_early_years(mean_spawners: float, long_run_spawners: float, cure: str) -> list[str]:
    """A note for a question about mean spawners, if they are far from what the river holds."""
    if abs(mean_spawners - long_run_spawners) <= max(_FAR_FROM_THE_LONG_RUN * long_run_spawners, 1):
        return []

    return [
        f"Mean spawners ({fish_count(mean_spawners)}) take in the early years, and the long run has "
        f"{fish_count(long_run_spawners)} a year. To ask about the long run, give {cure}."
    ]
