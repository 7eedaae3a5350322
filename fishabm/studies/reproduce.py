"""Reproducing the published studies."""

from __future__ import annotations

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from fishabm.errors import InputError, suggest
from fishabm.jobs.session import open_session
from fishabm.progress import Progress
from fishabm.reports.answer import Answer
from fishabm.results.folders import check_folder
from fishabm.studies.checks import Bench, Reproduction

if TYPE_CHECKING:
    from fishabm.reports.page import Section

# Each is a module of `studies` with a function `reproduce(bench)`.
STUDIES = {
    "pasras": "PasRAS (Oosterhout 1999)",
    "popcycle": "PopCycle (Tule Chinook Work Group 2011)",
    "norris": "Norris's fall chinook model",
    "path": "PATH (Deriso 1997; Deriso, Marmorek & Parnell 2001)",
}


def reproduce(
    study: str | None = None,
    *,
    replicates: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    cluster: str | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    resume: bool = False,
    progress: Progress | None = None,
) -> Answer:
    """Run one study, or all four, and set the results beside the published ones.

    Tolerances are meant for each study's own number of replicates; with fewer, rows may miss by chance.
    """
    if study is not None and study not in STUDIES:
        raise InputError(f"'{study}' is not a study. {suggest(study, STUDIES)}")
    if replicates is not None and replicates < 2:
        raise InputError(f"replicates is {replicates} but must be 2 or more.")
    check_folder(out, overwrite)
    names = [study] if study else list(STUDIES)
    with open_session(workers, cluster, progress, out=out, resume=resume) as session:
        bench = Bench(session.part(1 / len(names)), replicates, seed)
        found = {name: import_module(f"fishabm.studies.{name}").reproduce(bench) for name in names}
        answer = _answer(study, found)
        if out is not None:
            answer.save(out, overwrite=overwrite)
    return answer


def _answer(study: str | None, found: dict[str, Reproduction]) -> Answer:
    table = pd.DataFrame([{"study": name, **check._asdict()} for name, each in found.items() for check in each.checks])
    counts = {name: _count(each) for name, each in found.items()}
    findings = [
        f"{STUDIES[name]}: {count['hold']} of {count['hold'] + count['miss']} checked figures hold"
        + (f", and {count['reported']} more are reported without a check." if count["reported"] else ".")
        for name, count in counts.items()
    ]
    return Answer(
        f"Reproducing {STUDIES[study]}" if study else "Reproducing the published studies",
        findings + (found[study].findings if study else []),
        {"studies": counts, "comparison": table.to_dict("records")},
        {"comparison": table} | {name: each for one in found.values() for name, each in one.tables.items()},
        lambda: _sections(found, table),
    )


def _count(found: Reproduction) -> dict[str, int]:
    verdicts = [check.holds for check in found.checks]
    return {"hold": verdicts.count(True), "miss": verdicts.count(False), "reported": verdicts.count(None)}


def _sections(found: dict[str, Reproduction], table: pd.DataFrame) -> list[Section]:
    from fishabm.reports.page import Section

    sections = []
    for name, each in found.items():
        rows = table[table["study"] == name].drop(columns="study")
        text = " ".join(each.findings) if len(found) > 1 else ""
        sections += [Section(f"{STUDIES[name]}: published beside simulated", text, table=rows), *each.draw()]
    return sections
