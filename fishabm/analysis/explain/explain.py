"""Checking a scenario, describing it, and saying what its numbers imply."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import pandas as pd

from fishabm.analysis.explain import description
from fishabm.analysis.explain.key_list import key_rows
from fishabm.analysis.explain.trial import Trial, try_out
from fishabm.jobs.session import Session
from fishabm.loader import Source, load
from fishabm.progress import Progress
from fishabm.reports.answer import Answer

# The parts of the description, by their keys in the summary.
_HEADINGS = {
    "size": "The run",
    "network": "The way to the sea (adults come back by it)",
    "life_cycle": "The life cycle",
    "varies": "What varies",
    "unread_columns": "Columns of the reach table that are not used",
    "losses": "Losses, as shares of the fish that get that far",
    "implies": "What these numbers imply",
    "notes": "Notes",
    "warnings": "Warnings",
}


def explain(
    scenario: Source,
    *,
    trial: bool = True,
    changes: Mapping[str, Any] | None = None,
    replicates: int | None = None,
    years: int | None = None,
    seed: int | None = None,
    progress: Progress | None = None,
) -> Answer:
    """Check a scenario and describe it. `table` has every dotted key that can be set, with its value and meaning.

    Parameters
    ----------
    scenario
        A scenario file, a run folder, a bundled name or a `Scenario`.
    trial
        Run a few replicates, to give the losses and the implied equilibrium, and to warn of implausible numbers.
    changes
        Dotted keys and their new values, as in {"reaches.stray_rate": 0.05}.
    replicates
        How many times each run is repeated; by default the scenario's number.
    years
        The length of the run, founder years included; by default the scenario's.
    seed
        The same seed gives the same results; by default the scenario's.
    progress
        A `Progress` that hears how the trial is going.
    """
    loaded = load(scenario, changes=changes, replicates=replicates, years=years, seed=seed)
    tried = try_out(Session(progress=progress), loaded) if trial else Trial(loaded)

    parts = {
        "size": description.size(loaded),
        "network": description.network(loaded),
        "life_cycle": description.life_cycle(loaded),
        "varies": description.varying(loaded),
        "unread_columns": description.unread_columns(loaded),
        "losses": tried.losses(),
        "implies": tried.implications(),
        "notes": [*loaded.notes, *tried.notes()],
        "warnings": tried.warnings(),
    }
    findings = ["\n  ".join([f"{_HEADINGS[name]}:", *lines]) for name, lines in parts.items() if lines]
    if loaded.settings.description:
        findings.insert(0, loaded.settings.description)

    rows = key_rows(loaded)
    summary = {
        "name": loaded.name,
        "description": loaded.settings.description,
        **parts,
        "unread_columns": loaded.unread_columns,
        "trial": tried.summary(),
        "keys": [row._asdict() for row in rows],
    }
    return Answer(loaded.name, findings, summary, {"keys": pd.DataFrame(rows)}, scenario=loaded)
