"""The report of a run. A part is there only if the scenario has what it shows."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from fishabm.reports import headlines
from fishabm.reports.figures import losses, passage, productivity, reaches, risks, series
from fishabm.reports.page import Section, write_page

if TYPE_CHECKING:
    import pandas as pd

    from fishabm.results.outcome import Outcome

_INTERVALS = (
    "A 95% interval says how well this many replicates pin a figure down. It is not the range of what may happen, "
    "which the bands in the figures show, and it does not cover doubt about the settings."
)
_TEXTS = {
    "spawners": (
        "Spawners",
        "Adults on the spawning grounds. The bands hold the middle 50% and 90% of replicates in each year.",
    ),
    "risk": (
        "Time to extinction, and final size",
        "Extinct means that no natural-origin fish is left at any stage. Quasi-extinct means that mean spawners "
        "over a generation have fallen below the threshold at least once.",
    ),
    "recruits": (
        "Recruits per spawner",
        "Recruits are a brood's natural-origin adults that get back to the reaches, after any fishing. Above the "
        "dashed line a brood more than replaces its parents. The last broods are still at sea when the run ends. "
        "The dots are broods after the founder years, from the first replicates.",
    ),
    "losses": (
        "Where the fish die",
        "Means over the replicates and the years after the founders, hatchery fish included. fates.csv has every year.",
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
    data, counted = outcome.data, [] if observed is None else list(observed.columns.drop("year"))
    figures = {
        "spawners": series.series(outcome, "spawners", observed),
        "risk": risks.risk(outcome),
        "recruits": productivity.recruits(outcome),
        "losses": losses.losses(outcome),
    }
    if data["harvest"].values.any() or "harvest" in counted:
        figures["harvest"] = series.series(outcome, "harvest", observed)
    optional = {
        "tiers": (series.tiered_fisheries(outcome), series.tiers),
        "hatchery": (series.has_hatchery_influence(outcome), series.hatchery),
        "routes": (passage.has_routes(outcome), passage.routes),
        "states": (passage.has_states(outcome), passage.states),
        "lengths": (series.has_lengths(outcome), series.lengths),
        "jeopardy": ("survival" in data or "recovery" in data, risks.jeopardy),
        "reaches": (data.sizes["reach"] > 1, reaches.reaches),
    }
    figures |= {name: draw(outcome) for name, (present, draw) in optional.items() if present}
    found = [Section(*_TEXTS[name], figure, name=name) for name, figure in figures.items()]
    others = [name for name in counted if name not in ("spawners", "harvest")]
    found[1:1] = [
        Section(f"Observed and simulated {name}", "", series.series(outcome, name, observed), name=f"observed_{name}")
        for name in others
    ]
    if tags is not None:
        ends = tags.groupby(["stage", "place", "cause", "fate"]).size().sort_values(ascending=False, kind="stable")
        text = "How the tagged smolts ended. tags.csv, tag_events.csv and detections.csv follow each one."
        found.append(Section("Tagged fish", text, table=ends.rename("fish").reset_index().rename(columns=str.title)))
    return found


def write_report(folder: Path, outcome: Outcome, parts: list[Section], findings: list[str]) -> None:
    """Write the page: headlines, the given parts, then the tables and the folder's scenario.toml."""
    metrics = outcome.metrics.reset_index()[["label", "value", "low", "high", "metric"]]
    metrics.columns = ["Result", "Value", "95% low", "95% high", "Metric"]
    versions = ", ".join(f"{name} {version}" for name, version in outcome.run["versions"].items())
    settings = (folder / "scenario.toml").read_text(encoding="utf-8")
    parts = [*parts]
    if len(jeopardy := outcome.jeopardy):
        parts.append(Section("Jeopardy standards by reach", table=jeopardy, folded=True))
    parts += [
        Section("The reaches", "Means are over the years after the founders.", table=reaches.reach_table(outcome)),
        Section("All metrics", _INTERVALS, table=metrics),
        Section(
            "Settings used",
            f"Settings that are not here have their defaults. Run with {versions}.",
            code=settings,
            folded=True,
        ),
    ]
    lead = [text for text in (str(outcome.data.attrs["description"]), " ".join(findings)) if text]
    write_page(folder, outcome.name, lead, parts, headlines.tiles(outcome), outcome.run["notes"])
