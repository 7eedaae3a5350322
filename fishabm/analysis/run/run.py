"""Running one scenario."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fishabm.analysis.inputs.overrides import Overrides
from fishabm.analysis.run.result import Result
from fishabm.analysis.run.tags import follow_tags
from fishabm.errors import InputError, option
from fishabm.jobs.job import Job
from fishabm.jobs.session import Session
from fishabm.loader import Source
from fishabm.progress import Progress
from fishabm.scenario.scenario import Scenario

if TYPE_CHECKING:
    import pandas as pd


def _read_counts(session: Session, scenario: Scenario, observed: Any, how_to_read: dict[str, Any]) -> pd.DataFrame:
    from fishabm.analysis.inputs.observed import read_observed
    from fishabm.jobs.batches import check_series, pilot

    counts = read_observed(observed, scenario, **how_to_read)
    check_series(counts.columns.drop("year"), pilot(session, scenario))
    for note in counts.attrs.pop("notes"):
        session.note(note)
    return counts


def run(
    scenario: Source,
    *,
    changes: Mapping[str, Any] | None = None,
    replicates: int | None = None,
    years: int | None = None,
    seed: int | None = None,
    observed: str | Path | pd.DataFrame | None = None,
    column: Mapping[str, str] | None = None,
    sheet: str | None = None,
    where: Mapping[str, object] | None = None,
    combine: str | None = None,
    period: str | None = None,
    tag: int | None = None,
    tag_brood: int | None = None,
    tag_replicate: int | None = None,
    workers: int | None = None,
    cluster: str | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    resume: bool = False,
    progress: Progress | None = None,
) -> Result:
    """Simulate a scenario.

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
    observed
        A table of counts by year, to draw over the results. It does not change the run.
    column
        That table's headers, where they differ from the names of the series, as in {"spawners": "Escapement"}.
    sheet
        The sheet, if that table is a workbook.
    where
        Keep only its rows that have these values, as in {"species": "coho"}.
    combine
        How to combine several rows of one year: "sum" or "mean". Dated counts are summed by default.
    period
        The part of each year to combine: "year" (the default), "water_year", or a season such as "Sep-Feb".
    tag
        How many single smolts to follow, for their life histories. It does not change the run.
    tag_brood
        The year in which they were spawned; by default the first after the founders.
    tag_replicate
        The replicate that they live in; by default the first.
    workers
        How many threads to use; by default one for each core. It does not change the results.
    cluster
        The address of a Dask scheduler to run on, in place of this computer's threads.
    out
        A folder to save the results in. Without it, nothing is written.
    overwrite
        Replace `out`, if it holds nothing but what fishabm wrote.
    resume
        Go on with the same call's unfinished work, which is kept beside `out`.
    progress
        A `Progress` that hears how the job is going.
    """
    overrides = Overrides(changes, replicates, years, seed)
    job = Job(workers, cluster, out, overwrite, resume, progress)

    if tag is None and (tag_brood is not None or tag_replicate is not None):
        raise InputError(
            f"{option('tag_brood')} and {option('tag_replicate')} need {option('tag')}, the number of smolts to tag."
        )

    how_to_read = {"column": column, "sheet": sheet, "where": where, "combine": combine, "period": period}
    given = [option(name) for name, value in how_to_read.items() if value]
    if observed is None and given:
        raise InputError(f"{' and '.join(given)} would be ignored without {option('observed')}, the table of counts.")
    loaded = overrides.load(scenario)

    def simulate(session: Session) -> Result:
        for note in loaded.notes:
            session.note(note)

        tables = {}
        if observed is not None:
            tables["observed"] = _read_counts(session, loaded, observed, how_to_read)
        if tag is not None:
            tables |= follow_tags(loaded, tag, tag_brood, tag_replicate, session.progress)
        return Result(session.simulate(loaded), loaded, tables)

    return job.carry_out(simulate)
