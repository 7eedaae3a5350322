"""A run's main results in plain words, for the report, the terminal and the app."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from fishabm.engine.labels import BLOCKED, NO_REACH_BELOW, YearAtSea, read_label
from fishabm.reports.measures import Measure
from fishabm.reports.page import Tile
from fishabm.reports.wording import fine_percent, fish_count, listed, number, percent, plural
from fishabm.results.estimates import yearly_percentiles
from fishabm.results.notes import drift, notes_from_running
from fishabm.results.spans import after_founders, long_run, span_text
from fishabm.results.stages import LEAST_LIMITATION, basin_limitation, lakes_of_stage
from fishabm.results.viability import STOCKS_TO_PASS, standard_phrase
from fishabm.scenario.network import BASIN

if TYPE_CHECKING:
    import pandas as pd

    from fishabm.results.outcome import Outcome

_FATES = {"spawned": "spawned", "caught": "caught", "removed": "removed", "died": "died", "alive": "still at sea"}
_CAUSES = {BLOCKED: "died after being turned back", NO_REACH_BELOW: "turned back with nowhere to spawn"}
# A run whose broods together replace their parents to within this share is called level.
_LEVEL_WITHIN = 0.02
_MOST_STAGES_NAMED = 3
_LIFE_CYCLE_RATES = {
    "egg_to_smolt_survival": "egg-to-smolt survival is {}",
    "smolts_per_spawner": "there are {} smolts per spawner",
    "smolt_to_adult_return": "smolt-to-adult return (back to the reaches, after any fishing) is {}",
}


def tiles(outcome: Outcome) -> list[Tile]:
    """The headline figures, each with the range that holds 9 futures in 10."""
    data = outcome.data
    values = outcome.metrics["value"].dropna()
    late_years = span_text(data, long_run(data))

    found = [_tile(outcome, "long_run_spawners", f"spawners a year in the long run ({late_years})")]
    if "spawners_per_spawner" in values:
        label = "spawners per spawner (near 1 in a level run)"
        if values.get("mean_hatchery_spawners") or values.get("mean_outside_spawners"):
            label = "natural-origin spawners per spawner (1 is replacement)"
        if not data["in_focus"].values.all():
            label = "spawners per spawner, counting those that stray or are turned back into other reaches"
        found.append(_tile(outcome, "spawners_per_spawner", label))
    if values.get("mean_resident_spawners"):
        label = f"resident spawners a year besides ({span_text(data, after_founders(data))})"
        found.append(_tile(outcome, "mean_resident_spawners", label))
    if values["long_run_harvest"]:
        found.append(_tile(outcome, "long_run_harvest", "fish landed a year in the long run"))

    found += _risk_tiles(outcome)
    if values.get("failed_brood_share"):
        found.append(_tile(outcome, "failed_brood_share", "of broods have no recruits"))
    if (reaches := int(data["in_focus"].values.sum())) > 1:
        found.append(_tile(outcome, "reaches_occupied", f"of {reaches:,} reaches occupied in the last year"))
    if values.get("mean_phos"):
        all_years = span_text(data, after_founders(data))
        found.append(_tile(outcome, "mean_phos", f"of spawners are hatchery fish (pHOS, {all_years})"))
    return found + _jeopardy_tiles(outcome)


def findings(outcome: Outcome, observed: pd.DataFrame | None = None, tags: pd.DataFrame | None = None) -> list[str]:
    """What was run, how far the replicates differ, and what became of any counts and tags."""
    in_focus = outcome.data["in_focus"].values

    sentences = [_what_was_run(outcome)]
    if not in_focus.all():
        focus = plural(int(in_focus.sum()), "reach", "reaches")
        sentences.append(f"Spawners, smolts, recruits and risks are those of the {focus} in focus.")

    if _good_broods_make_up(outcome):
        sentences.append("The run is level: a typical brood falls short of replacing itself, and good ones make it up.")
    sentences += _how_they_end(outcome)
    if observed is not None:
        sentences += _against_counts(outcome, observed)
    if tags is not None:
        sentences.append(_about_tags(tags))
    if not outcome.run["repeatable"]:
        sentences.append("This run used Python code, so it is not repeatable from its scenario file alone.")
    return sentences


def notes(outcome: Outcome) -> list[str]:
    """The run's notes, with those that a result saved by version 1.0 lacks."""
    return list(dict.fromkeys([*outcome.run["notes"], *notes_from_running(outcome.data)]))


def life_cycle_rates(outcome: Outcome) -> str:
    """A sentence on egg-to-smolt survival, smolts per spawner and smolt-to-adult return. Empty if none is known."""
    values = outcome.metrics["value"].dropna()
    clauses = [
        clause.format(Measure.of(name, outcome.metric(name)).text(values[name]))
        for name, clause in _LIFE_CYCLE_RATES.items()
        if name in values
    ]
    return f"In the long run, {listed(clauses)}." if clauses else ""


def what_limits(outcome: Outcome) -> str:
    """A sentence on the rearing stage that limits the basin. Empty if no stage has a capacity."""
    gains = basin_limitation(outcome.data).sort_values(ascending=False, kind="stable")
    if gains.empty:
        return ""
    if gains.iloc[0] < LEAST_LIMITATION:
        return "No rearing stage limits the basin: more capacity would add next to no smolts."

    first, *others = gains.index[:_MOST_STAGES_NAMED]
    lakes = lakes_of_stage(outcome.data, first)
    named = f"{first} (in {listed(lakes)})" if lakes else first
    output = "smolts and mature residents" if "resident_spawners" in outcome.data else "smolts"
    text = f"The basin's most limiting stage is {named}: 1% more capacity there gives {gains[first]:.2f}% more {output}"
    if others:
        text += f", against {listed([f'{gains[name]:.2f}% for {name}' for name in others])}"
    return f"{text}."


def loss_name(place: str, cause: str) -> str:
    """A cause of loss, with its place if that needs saying."""
    words = _CAUSES.get(cause, cause)
    if place == BASIN or isinstance(read_label(cause), YearAtSea):
        return words
    return f"{words} at {place}"


def loss_lines(losses: pd.DataFrame) -> list[str]:
    """A line for each stage of a table of losses, with the rate of each cause."""
    lines = []
    for stage, rows in losses.groupby("stage", sort=False):
        causes = zip(rows["place"], rows["cause"], rows["rate"], strict=True)
        rates = [f"{loss_name(place, cause)} {fine_percent(rate)}" for place, cause, rate in causes]
        lines.append(f"{stage}: {'; '.join(rates)}")
    return lines


def _tile(outcome: Outcome, name: str, label: str) -> Tile:
    metric = outcome.metric(name)
    show = Measure.of(name, metric).text
    low, high = map(show, metric.futures())

    detail = "" if low == high else f"{low} to {high} in 9 futures of 10"
    return Tile(show(metric.estimate().value), label, detail, name)


def _risk_tiles(outcome: Outcome) -> list[Tile]:
    data = outcome.data
    by_the_end = f"by year {data['year'].values[-1]}"

    found = [_chance_tile(outcome, "extinction_probability", f"chance of extinction {by_the_end}")]
    if "quasi_extinction_year" in data:
        label = "chance of quasi-extinction"
        if (threshold := data.attrs.get("quasi_extinction_threshold")) is not None:
            label += f" (below {number(threshold)} spawners)"
        found.append(_chance_tile(outcome, "quasi_extinction_probability", label))
    if outcome.risk_class:
        found.append(Tile(outcome.risk_class, "risk class", "by the chance of quasi-extinction in 100 years"))
    return found


def _chance_tile(outcome: Outcome, name: str, label: str) -> Tile:
    happened = outcome.metric(name).parts
    detail = f"in {happened.sum():,.0f} of {len(happened):,} futures" if len(happened) > 1 else ""
    return Tile(percent(happened.mean()), label, detail, name)


def _jeopardy_tiles(outcome: Outcome) -> list[Tile]:
    return [
        Tile(
            "Met" if verdict["met"] else "Not met",
            f"the {standard_phrase(verdict['standard'], verdict['years'])}",
            f"{verdict['passing']:,} of {plural(verdict['stocks'], 'stock')} pass, and {STOCKS_TO_PASS:.0%} must",
        )
        for verdict in outcome.jeopardy_verdicts.to_dict("records")
    ]


def _what_was_run(outcome: Outcome) -> str:
    data = outcome.data
    judged = after_founders(data)
    futures = "possible futures" if data.sizes["replicate"] > 1 else "possible future"

    sentence = (
        f"{plural(data.sizes['replicate'], 'replicate')} ({futures}) of {plural(data.sizes['year'], 'year')}, "
        f"with seed {outcome.run['seed']}. Risks and losses are for {span_text(data, judged)}"
    )
    if judged.start:
        sentence += f", after {plural(judged.start, 'founder year')}"
    return f"{sentence}."


def _good_broods_make_up(outcome: Outcome) -> bool:
    """Whether spawners per spawner is below 1 only because it is a geometric mean of broods that differ."""
    data = outcome.data
    if not outcome.metrics["value"].get("spawners_per_spawner", np.nan) < 1 - _LEVEL_WITHIN:
        return False

    offspring = data["returned_spawners"].values[:, long_run(data)]
    parents = data["spawners"].values[:, long_run(data)]
    overall = np.nansum(offspring) / parents.sum(where=~np.isnan(offspring))
    return abs(overall - 1) < _LEVEL_WITHIN and drift(data) is None


def _how_they_end(outcome: Outcome) -> list[str]:
    replicates = outcome.data.sizes["replicate"]
    extinction_years = outcome.data["extinction_year"].values
    extinction_years = extinction_years[~np.isnan(extinction_years)]

    sentences = []
    if replicates == 1:
        if len(extinction_years):
            sentences.append(f"The population died out in year {extinction_years[0]:.0f}.")
        return [*sentences, "One replicate cannot show how much the result may vary."]

    low, high = map(fish_count, outcome.metric("final_spawners").futures())
    if low != high:
        sentences.append(f"Single years vary more than means: 9 futures in 10 end with {low} to {high} spawners.")
    if len(extinction_years):
        median_year = np.percentile(extinction_years, 50, method="inverted_cdf")
        sentences.append(
            f"The population died out in {len(extinction_years):,} of {replicates:,} replicates, "
            f"half of them by year {median_year:.0f}."
        )
    return sentences


def _against_counts(outcome: Outcome, observed: pd.DataFrame) -> list[str]:
    """How many observed counts lie in the outer band. Founder years are set by the scenario, so they prove nothing."""
    data = outcome.data
    if data.sizes["replicate"] == 1:
        return []

    positions = observed["year"].to_numpy() - data["year"].values[0]
    sentences = []
    for name in observed.columns.drop("year"):
        band = yearly_percentiles(data[name].values[:, positions])
        counts = observed[name].to_numpy()
        judged = (positions >= after_founders(data).start) & ~np.isnan(counts) & ~np.isnan(band.q05)
        if judged.any():
            inside = judged & (band.q05 <= counts) & (counts <= band.q95)
            sentences.append(
                f"Observed {name}: within the middle 90% of replicates in {inside.sum()} of "
                f"{plural(judged.sum(), 'year')} after the founders."
            )
    return sentences


def _about_tags(tags: pd.DataFrame) -> str:
    counts = tags["fate"].value_counts()
    fates = []
    for fate, words in _FATES.items():
        if fate in counts or fate == "spawned":
            fates.append(f"{counts.get(fate, 0):,} {words}")

    first = tags.iloc[0]
    brood = f"the brood of year {first['brood_year']} in replicate {first['replicate']}"
    return f"Of {plural(len(tags), 'tagged smolt')} from {brood}: {', '.join(fates)}."
