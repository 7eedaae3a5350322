"""Running one scenario."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fishabm.analysis.run.result import Result
from fishabm.analysis.run.tags import follow_tags
from fishabm.errors import InputError
from fishabm.jobs.session import Session, open_session
from fishabm.loader import Source, load
from fishabm.progress import Progress
from fishabm.results.folders import check_folder
from fishabm.scenario.scenario import Scenario

if TYPE_CHECKING:
    import pandas as pd


def _read_counts(
    session: Session, scenario: Scenario, observed: Any, column: Mapping[str, str] | None, sheet: str | None
) -> pd.DataFrame:
    from fishabm.analysis.inputs.observed import read_observed
    from fishabm.jobs.batches import check_series, pilot

    counts = read_observed(observed, scenario, column=column, sheet=sheet)
    check_series(counts.columns.drop("year"), pilot(session, scenario))
    for note in counts.attrs.pop("notes"):
        session.note(f"Note: {note}")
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
    """Simulate a scenario. Nothing is written unless `out` names a folder.

    `observed` is a table of counts by year to draw over the results; `column` maps series such as "spawners"
    to its headers, if they differ. `tag` follows that many smolts of the brood `tag_brood` (by default the
    first after the founders) in replicate `tag_replicate` (by default 1). Neither changes the run.
    """
    if tag is None and (tag_brood is not None or tag_replicate is not None):
        raise InputError("--tag-brood and --tag-replicate need --tag, the number of smolts to tag.")
    if observed is None and (column or sheet is not None):
        raise InputError("--column and --sheet need --observed, the table of counts.")
    loaded = load(scenario, changes=changes, replicates=replicates, years=years, seed=seed)
    check_folder(out, overwrite)
    with open_session(workers, cluster, progress, out=out, resume=resume) as session:
        for note in loaded.notes:
            session.note(f"Note: {note}")
        tables = {} if observed is None else {"observed": _read_counts(session, loaded, observed, column, sheet)}
        if tag is not None:
            tables |= follow_tags(loaded, tag, tag_brood, tag_replicate, progress)
        result = Result(session.simulate(loaded), loaded, tables)
        if out is not None:
            result.save(out, overwrite=overwrite)
    return result
