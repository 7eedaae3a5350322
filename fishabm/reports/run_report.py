"""The report of a run. A part is there only if the scenario has what it shows."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from fishabm.reports import headlines
from fishabm.reports.figures import losses, passage, productivity, reaches, risks, series
from fishabm.reports.map_sections import river_sections
from fishabm.reports.measures import Measure
from fishabm.reports.page import Section, write_page
from fishabm.reports.stage_sections import stage_sections
from fishabm.reports.timing_sections import timing_sections
from fishabm.results.metrics import tiered_fisheries
from fishabm.results.spans import after_founders, long_run, span_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from fishabm.results.outcome import Outcome

_LEADING_FIGURES = ("spawners", "river", "losses", "stages")
_TEXTS = {
    "spawners": (
        "Spawners",
        "Adults on the spawning grounds. The bands hold the middle 50% and 90% of replicates in each year.",
    ),
    "risk": (
        "Time to extinction, and final size",
        "Extinct means that no natural-origin fish is left at any stage. Quasi-extinct means that mean spawners "
        "over a generation after the founders have fallen below the threshold at least once.",
    ),
    "recruits": (
        "Recruits per spawner",
        "Recruits are a brood's natural-origin adults that get back to the reaches, after any fishing. They "
        "include fish too young to spawn, and those that then stray away or are taken for broodstock. Above the "
        "dashed line a brood outnumbers its parents. The last broods are still at sea when the run ends. "
        "The dots are broods after the founder years, from the first replicates.",
    ),
    "losses": (
        "Where the fish die",
        "Each loss is a share of the fish that got that far, over all the replicates and the years after the founders. "
        "Any hatchery fish are included, and fates.csv has every year.",
    ),
    "harvest": ("Harvest", "Fish landed by all fisheries. Other deaths from fishing are among the losses above."),
    "tiers": ("Harvest tiers", "The tier that the harvest rule chose. Tier 1 is for the lowest abundance."),
    "hatchery": ("Hatchery influence", "Medians, with the middle 50% and 90% of replicates."),
    "routes": ("Routes past the dams", "The ways that smolts took after the founder years. passage.csv has each year."),
    "states": ("Condition of smolts", "Smolts as they reach the estuary, in the years after the founders."),
    "lengths": (
        "Lengths",
        "A gap between smolts that set out and those that enter the sea shows selection by size on the way.",
    ),
    "jeopardy": (
        "Jeopardy standards",
        "A reach passes (blue) if it gets to the dashed line. Survival is the chance that a year's spawners reach "
        "the survival threshold; recovery is the chance that their geometric mean reaches the recovery threshold.",
    ),
    "reaches": ("Reaches by year", "Each row is a reach. Within a river, those with the most spawners come first."),
}


def sections(outcome: Outcome, observed: pd.DataFrame | None = None, tags: pd.DataFrame | None = None) -> list[Section]:
    """Every figure that the run supports, with its heading and caption."""
    data = outcome.data
    counted = [] if observed is None else list(observed.columns.drop("year"))

    found = [_section("spawners", series.series(outcome, "spawners", observed))]
    for name in counted:
        if name not in ("spawners", "harvest"):
            figure = series.series(outcome, name, observed)
            found.append(Section(f"Observed and simulated {name}", "", figure, name=f"observed_{name}"))

    found += river_sections(outcome)
    found.append(_section("risk", risks.risk(outcome)))
    found.append(_section("recruits", productivity.recruits(outcome)))
    found.append(_losses_section(outcome))
    found += stage_sections(outcome)
    found += timing_sections(outcome)
    if data["harvest"].values.any() or "harvest" in counted:
        found.append(_section("harvest", series.series(outcome, "harvest", observed)))

    optional = {
        "tiers": (bool(tiered_fisheries(data)), series.tiers),
        "hatchery": (series.has_hatchery_influence(outcome), series.hatchery),
        "routes": (passage.has_routes(outcome), passage.routes),
        "states": (passage.has_states(outcome), passage.states),
        "lengths": (series.has_lengths(outcome), series.lengths),
        "jeopardy": ("survival" in data or "recovery" in data, risks.jeopardy),
        "reaches": (data.sizes["reach"] > 1, reaches.reaches),
    }
    found += [_section(name, draw(outcome)) for name, (is_present, draw) in optional.items() if is_present]

    if tags is not None:
        found.append(_tags_section(tags))
    return found


def write_report(folder: Path, outcome: Outcome, parts: list[Section], findings: list[str]) -> None:
    """Write the page: headlines, the given parts, then the tables and the folder's scenario.toml."""
    tables = []
    if len(jeopardy := outcome.jeopardy):
        tables.append(Section("Jeopardy standards by reach", table=jeopardy, folded=True))
    if outcome.data.sizes["reach"] > 1:
        text = "Means are over the years after the founders."
        tables.append(Section("The reaches", text, table=reaches.reach_table(outcome)))
    tables.append(Section("All metrics", _about_metrics(outcome), table=_metrics_table(outcome)))

    versions = ", ".join(f"{name} {version}" for name, version in outcome.run["versions"].items())
    settings = Section(
        "Settings used",
        f"Settings that are not here have their defaults. Run with {versions}.",
        code=(folder / "scenario.toml").read_text(encoding="utf-8"),
        folded=True,
    )

    lead = [text for text in (str(outcome.data.attrs["description"]), " ".join(findings)) if text]
    first = [part for part in parts if part.name in _LEADING_FIGURES]
    rest = [part for part in parts if part.name not in _LEADING_FIGURES]
    everything = [*first, *rest, *tables, settings]
    notes = [f"Note: {note}" for note in headlines.notes(outcome)]
    write_page(folder, outcome.name, lead, everything, headlines.tiles(outcome), notes)


def _section(name: str, figure: Figure) -> Section:
    title, text = _TEXTS[name]
    return Section(title, text, figure, name=name)


def _losses_section(outcome: Outcome) -> Section:
    section = _section("losses", losses.losses(outcome))
    section.text = f"{headlines.life_cycle_rates(outcome)} {section.text}".strip()
    if "exposed" not in outcome.data:
        section.text += " This result does not record when fish matured, so later years at sea read too low."
    return section


def _tags_section(tags: pd.DataFrame) -> Section:
    ends = tags.groupby(["stage", "place", "cause", "fate"]).size()
    table = ends.sort_values(ascending=False, kind="stable").rename("fish").reset_index()

    text = "How the tagged smolts ended. tags.csv, tag_events.csv and detections.csv follow each one."
    return Section("Tagged fish", text, table=table)


def _about_metrics(outcome: Outcome) -> str:
    data = outcome.data
    return (
        f"The long run is {span_text(data, long_run(data))}; other means are over "
        f"{span_text(data, after_founders(data))}. Simulation error says only how well this many replicates pin a "
        "value down, and shrinks as you add more. Neither it nor the range of futures covers doubt about the settings."
    )


def _metrics_table(outcome: Outcome) -> pd.DataFrame:
    rows = []
    for name in outcome.metrics.index:
        metric = outcome.metric(name)
        measure = Measure.of(name, metric)
        estimate = metric.estimate()
        rows.append(
            {
                "Result": measure.label,
                "Value": measure.cell(estimate.value),
                "9 futures in 10": measure.range_cell(*metric.futures()),
                "Simulation error (95%)": measure.range_cell(estimate.low, estimate.high),
                "Name in commands": name,
            }
        )
    return pd.DataFrame(rows)
