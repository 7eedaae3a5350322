"""What a reader must know before quoting a run's results, and that only running it can show."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from fishabm.results.spans import after_founders, long_run, span_text
from fishabm.results.viability import horizons_too_short

# Spawners are still changing if they move by more than this share over the long run...
_SETTLED_WITHIN = 0.03
# ...and by more than this many standard errors.
_CLEARLY = 3
# The last generation is out of line if it differs from the earlier ones by this share, and by _CLEARLY times as much as
# any of them does.
_OUT_OF_LINE = 0.1
# Hatchery fish and strays get no note while natural-origin fish are at least this share of the spawners.
_MOSTLY_NATURAL = 0.5
_NEWCOMERS = {"hatchery_spawners": "hatchery fish", "outside_spawners": "strays from other basins"}


class Drift(NamedTuple):
    """Mean spawners early and late in the long run, with the positions of those years."""

    early: float
    late: float
    early_years: slice
    late_years: slice


def notes_from_running(data: xr.Dataset) -> list[str]:
    """A sentence or two on each thing that could make the headline results mislead."""
    notes = [settling_note(data), _on_newcomers(data), _on_short_run(data), _on_short_horizons(data)]
    return [note for note in notes if note]


def drift(data: xr.Dataset) -> Drift | None:
    """How spawners still change over the long run, or None if they do not clearly change."""
    return _trend(data) or _late_turn(data)


def _trend(data: xr.Dataset) -> Drift | None:
    """The spans that are compared lie whole generations apart, so that a cycle of broods is not taken for a trend."""
    generation = max(int(data.attrs["generation"]), 1)
    end = data.sizes["year"]
    start = min(long_run(data).start, end - 2 * generation)
    if start < after_founders(data).start:
        return None

    length = (end - start) // (2 * generation) * generation
    lag = (end - start - length) // generation * generation
    late_years = slice(end - length, end)
    early_years = slice(end - length - lag, end - lag)

    spawners = data["spawners"].values
    early = spawners[:, early_years]
    late = spawners[:, late_years]
    if max(early.mean(), late.mean()) < 1 or abs(late.mean() - early.mean()) <= _SETTLED_WITHIN * early.mean():
        return None

    by_year = np.log1p(late.mean(axis=0)) - np.log1p(early.mean(axis=0))
    by_replicate = np.log1p(late.mean(axis=1)) - np.log1p(early.mean(axis=1))
    goes_one_way = (by_year > 0).all() or (by_year < 0).all()
    if not ((goes_one_way or _is_clearly_not_zero(by_year)) and _is_clearly_not_zero(by_replicate)):
        return None
    return Drift(float(early.mean()), float(late.mean()), early_years, late_years)


def _late_turn(data: xr.Dataset) -> Drift | None:
    """A change that shows only in the last generation, as after a hatchery closes near the end of the run."""
    generation = max(int(data.attrs["generation"]), 1)
    end = data.sizes["year"]
    generations = (end - long_run(data).start) // generation
    if generations < 3:
        return None

    early_years = slice(end - generations * generation, end - generation)
    late_years = slice(end - generation, end)
    early = data["spawners"].values[:, early_years]
    late = data["spawners"].values[:, late_years]

    by_generation = early.mean(axis=0).reshape(-1, generation).mean(axis=1)
    usual = np.median(by_generation)
    least_change = max(_OUT_OF_LINE * usual, _CLEARLY * np.abs(by_generation - usual).max(), 1)
    by_replicate = np.log1p(late.mean(axis=1)) - np.log1p(early.mean(axis=1))
    if abs(late.mean() - usual) <= least_change or not _is_clearly_not_zero(by_replicate):
        return None
    return Drift(float(early.mean()), float(late.mean()), early_years, late_years)


def _is_clearly_not_zero(changes: np.ndarray) -> bool:
    if len(changes) < 2:
        return True
    return bool(abs(changes.mean()) > _CLEARLY * changes.std(ddof=1) / np.sqrt(len(changes)))


def settling_note(data: xr.Dataset) -> str | None:
    """A note that the run has not reached its level, if it has not."""
    change = drift(data)
    if change is None:
        return None

    verb = "rise" if change.late > change.early else "fall"
    return (
        f"The run is still settling: mean spawners {verb} from {change.early:,.0f} in "
        f"{span_text(data, change.early_years)} to {change.late:,.0f} in {span_text(data, change.late_years)}. "
        "The long-run figures are not a level that it will keep. Run more years to see where it goes."
    )


def _on_newcomers(data: xr.Dataset) -> str | None:
    late = long_run(data)
    spawners = data["spawners"].values[:, late]
    counts = {words: data[name].values[:, late].mean() for name, words in _NEWCOMERS.items() if name in data}
    newcomers = sum(counts.values())
    if newcomers == 0:
        return None

    who = " and ".join(words for words, count in counts.items() if count > 0)
    natural_share = 1 - newcomers / spawners.mean()
    if natural_share < 1e-9:
        return (
            f"No natural-origin adult returns to spawn in {span_text(data, late)}: the run lives on {who} alone. "
            "They count as spawners, so a low risk does not mean that a natural population survives."
        )
    if natural_share >= _MOSTLY_NATURAL:
        return None
    return (
        f"{who.capitalize()} are {1 - natural_share:.0%} of the spawners in {span_text(data, late)}. They count "
        "towards spawners and against the risks, so run the scenario without them to see if it sustains itself."
    )


def _on_short_run(data: xr.Dataset) -> str | None:
    judged = after_founders(data)
    years = judged.stop - judged.start
    generation = int(data.attrs["generation"])

    if years < generation and "first_risk_year" in data.attrs:
        return (
            f"The run is too short to judge risk over a whole generation of {generation} years after the founders. "
            f"Quasi-extinction is judged on {span_text(data, judged)} alone. Run more years."
        )
    if np.isnan(data["recruits"].values[:, long_run(data)]).all():
        return (
            f"No brood of {span_text(data, long_run(data))} is home when the run ends, so the run is too short to "
            "show its long-run level or whether it replaces itself. Run more years."
        )
    return None


def _on_short_horizons(data: xr.Dataset) -> str | None:
    horizons = horizons_too_short(data)
    if not horizons:
        return None

    return (
        f"viability.horizons: quasi-extinction is judged over a whole generation of {data.attrs['generation']} years "
        f"after the founders, so a horizon of {' or '.join(map(str, horizons))} years is too short, and has no value."
    )
