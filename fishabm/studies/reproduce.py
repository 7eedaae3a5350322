"""Reproducing the published studies."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import pandas as pd

from fishabm.errors import InputError, option, suggest
from fishabm.jobs.job import Job
from fishabm.jobs.session import Session
from fishabm.progress import Progress
from fishabm.reports.answer import Answer
from fishabm.studies import norris, pasras, path, popcycle
from fishabm.studies.bench import Bench
from fishabm.studies.checks import Check, Group, Reproduction

if TYPE_CHECKING:
    from fishabm.reports.page import Section


class Study(NamedTuple):
    short_title: str
    title: str
    reproduce: Callable[[Bench], Reproduction]


class Tally(NamedTuple):
    """How many checks hold and miss, and how many figures are reported without one."""

    hold: int
    miss: int
    reported: int

    @classmethod
    def of(cls, checks: Sequence[Check]) -> Tally:
        verdicts = [check.holds for check in checks]
        return cls(verdicts.count(True), verdicts.count(False), verdicts.count(None))

    @property
    def checked(self) -> int:
        return self.hold + self.miss


STUDIES = {
    "pasras": Study("PasRAS", "PasRAS (Oosterhout 1999)", pasras.reproduce),
    "popcycle": Study("PopCycle", "PopCycle (Tule Chinook Work Group 2011)", popcycle.reproduce),
    "norris": Study("Norris", "Norris's fall chinook model", norris.reproduce),
    "path": Study("PATH", "PATH (Deriso 1997; Deriso, Marmorek & Parnell 2001)", path.reproduce),
}
_CAUTION = (
    "The tolerances were set after an independent version of each model had been run, and figures then known not to "
    "match are reported without a check. A check that holds shows agreement with a published model, not with a river."
)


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

    Parameters
    ----------
    study
        "pasras", "popcycle", "norris" or "path"; by default all four.
    replicates
        How many times each run is repeated; by default each study's own number, for which the tolerances are meant.
        With fewer, rows may miss by chance.
    seed
        The same seed gives the same results; by default 1.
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
    if study is not None and study not in STUDIES:
        raise InputError(f"'{study}' is not a study. {suggest(study, STUDIES)}")
    if replicates is not None and replicates < 2:
        raise InputError(f"{option('replicates')} must be 2 or more, not {replicates}.")
    names = [study] if study else list(STUDIES)

    def run_studies(session: Session) -> Answer:
        bench = Bench(session.part(1 / len(names)), replicates, seed)
        return _answer({name: STUDIES[name].reproduce(bench) for name in names})

    return Job(workers, cluster, out, overwrite, resume, progress).carry_out(run_studies)


def _answer(reproductions: Mapping[str, Reproduction]) -> Answer:
    title = "Reproducing the published studies"
    findings = [_verdict(name, reproduction) for name, reproduction in reproductions.items()]
    if len(reproductions) == 1:
        ((name, reproduction),) = reproductions.items()
        title = f"Reproducing {STUDIES[name].title}"
        findings += reproduction.findings
    findings.append(_CAUTION)

    comparison = _comparison(reproductions)
    tables = {"comparison": comparison, "groups": _groups(reproductions)}
    for reproduction in reproductions.values():
        tables |= reproduction.tables

    summary = {
        "studies": {
            name: Tally.of(reproduction.checks)._asdict() | {"findings": reproduction.findings}
            for name, reproduction in reproductions.items()
        },
        "comparison": comparison.to_dict("records"),
    }
    return Answer(title, findings, summary, tables, lambda: _sections(reproductions))


def _verdict(name: str, reproduction: Reproduction) -> str:
    """Checks that never run the simulator are counted apart."""
    groups = reproduction.groups
    simulator = Tally.of([check for group in groups if group.subject == "simulator" for check in group.checks])
    others = Tally.of([check for group in groups if group.subject != "simulator" for check in group.checks])

    verdict = f"{STUDIES[name].title}: {simulator.hold} of {simulator.checked} checks of the simulator hold"
    if others.checked:
        verdict += f", and {others.hold} of {others.checked} that do not run it"
    verdict += "."

    reported = simulator.reported + others.reported
    if reported:
        verdict += f" Figures reported without a check: {reported}."
    return verdict


def _comparison(reproductions: Mapping[str, Reproduction]) -> pd.DataFrame:
    rows = []
    for name, reproduction in reproductions.items():
        for group in reproduction.groups:
            rows += [{"study": name, **check._asdict(), "group": group.title} for check in group.checks]
    return pd.DataFrame(rows)


def _groups(reproductions: Mapping[str, Reproduction]) -> pd.DataFrame:
    rows = []
    for name, reproduction in reproductions.items():
        for group in reproduction.groups:
            tally = Tally.of(group.checks)._asdict()
            rests_on = "; ".join(group.rests_on)
            rows.append({"study": name, "group": group.title, "subject": group.subject, **tally, "rests_on": rests_on})
    return pd.DataFrame(rows)


def _sections(reproductions: Mapping[str, Reproduction]) -> list[Section]:
    from fishabm.reports.page import Section

    sections = []
    for name, reproduction in reproductions.items():
        if len(reproductions) > 1:  # a lone study's findings lead the report
            sections.append(Section(STUDIES[name].title, " ".join(reproduction.findings)))
        sections += [_group_section(group) for group in reproduction.groups]
        sections += reproduction.draw()
    return sections


def _group_section(group: Group) -> Section:
    from fishabm.reports.page import Section

    table = pd.DataFrame(group.checks).drop(columns="tolerance_used")
    return Section(group.title, f"This rests on: {'; '.join(group.rests_on)}.", table=table)
