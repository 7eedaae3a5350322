"""The sensitivity analyses of Oosterhout (1999): Tables 5 and 10, and the collection-efficacy curves."""

from __future__ import annotations

from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fishabm.analysis.inputs.ranges import Range
from fishabm.analysis.sensitivity.sensitivity import rank
from fishabm.studies.checks import Bench, Check, Reproduction, published

if TYPE_CHECKING:
    from fishabm.reports.page import Section

_PRODUCTIVITY = "geomean_recruits_per_spawner"
_EFFICACY = "places.collector.attraction"
_EFFICACY_METRICS = {
    "final_spawners": "Spawners in the last year",
    _PRODUCTIVITY: "Recruits per spawner (geometric mean)",
}
# The report varies spawner success, so it is written as 1 - `value`; likewise the size of the lake's slope.
_SUCCESS = {"reaches.prespawn_mortality": {"value": 0.85, "times": -1, "plus": 1}}
_CHINOOK = _SUCCESS | {
    "places.ocean.mortality.1": 0.89,  # Appendix B's value without the ocean cycle
    # Assumed: the one slope of Table 4 applies to both kinds of habitat that have a slope.
    "reaches.parr_survival.slope.values.fair": {"same_as": "reaches.parr_survival.slope.values.good"},
}
_SOCKEYE = _SUCCESS | {
    "years": 25,
    "places.lake.survival.slope": {"value": 0.2, "times": -1},
    # With the later years and the ages at return, these give the report's net 0.94 for small smolts and 0.90 for big.
    "places.ocean.mortality.1": {"trait": "smolt_length_cm", "points": [[7.6, 0.845], [17.1, 0.81]]},
    "places.ocean.mortality.2.cv": 0,
    "places.ocean.mortality.3.cv": 0,
}
_POINTS = 1000


def reproduce(bench: Bench) -> Reproduction:
    """Each replicate is a point of a design, so the user's `replicates` sets how many there are."""
    chinook, sockeye = factorial(bench, "chinook"), factorial(bench, "sockeye")
    curves = {
        "chinook": _efficacy(bench, "deschutes-chinook", 100, (0.4, 0.9), 500),
        "sockeye": _efficacy(bench, "deschutes-sockeye", 50, (0.6, 1.0), 1000),
    }
    tables = {f"pasras_{name}_sensitivity": each for name, each in (("chinook", chinook), ("sockeye", sockeye))}
    return Reproduction(
        [*chinook_checks(chinook), *sockeye_checks(sockeye), *_efficacy_figures(**curves)],
        [
            "The chinook groups are: 1, tributary losses; 2, slope, collection and spawner success; 3, the rest.",
            "In the sensitivity analyses, points at which no brood returns have no geometric mean and are left out.",
        ],
        tables | {f"pasras_{name}_efficacy": each for name, each in curves.items()},
        lambda: _sections({"chinook": chinook, "sockeye": sockeye}, curves),
    )


def _run(bench: Bench, name: str, changes: dict[str, Any], ranges: list[Range], design: str, points: int) -> Any:
    scenario = bench.load(name, changes).change({"replicates": 1})
    metrics = [_PRODUCTIVITY] if design == "factorial" else list(_EFFICACY_METRICS)
    return rank(bench.session.part(1 / 4), scenario, ranges, design, max(bench.replicates or points, 100), metrics)


def factorial(bench: Bench, species: str) -> pd.DataFrame:
    """The report's coin-flip factorial, ranked, with the published figures beside the simulated ones."""
    report = published("pasras_sensitivity").query("species == @species")
    ranges = [Range(row.key, row.low, row.high, row.setting) for row in report.itertuples()]
    changes = _CHINOOK if species == "chinook" else _SOCKEYE
    ranking = _run(bench, f"deschutes-{species}", changes, ranges, "factorial", _POINTS).table
    theirs = report[["key", "group", "published_coefficient", "published_share"]]
    return ranking.drop(columns="metric").merge(theirs, on="key")


def _shares(case: str, ranking: pd.DataFrame) -> list[Check]:
    rows = ranking.itertuples()
    return [Check(case, f"share of variance: {row.label}", row.published_share, row.share_of_variance) for row in rows]


def chinook_checks(ranking: pd.DataFrame) -> list[Check]:
    case, groups = "Chinook sensitivity (Table 5)", ranking["group"].tolist()
    order = Check(
        case,
        "order of the three groups of settings",
        " ".join(map(str, sorted(groups))),
        " ".join(map(str, groups)),
        "the same order",
        all(earlier <= later for earlier, later in pairwise(groups)),
    )
    return [order, *_shares(case, ranking)]


def sockeye_checks(ranking: pd.DataFrame) -> list[Check]:
    case, first = "Sockeye sensitivity (Table 10)", ranking.iloc[0]
    theirs = ranking.loc[ranking["published_share"].idxmax()]
    share = float(theirs["share_of_variance"])
    return [
        Check(case, "largest effect", theirs["label"], first["label"], "the same", bool(first.name == theirs.name)),
        Check(
            case, f"share of variance: {theirs['label']}", theirs["published_share"], share, "above 0.8", share > 0.8
        ),
        *_shares(case, ranking.drop(theirs.name)),
    ]


def _efficacy(bench: Bench, name: str, years: int, ends: tuple[float, float], points: int) -> pd.DataFrame:
    """These scenarios lose no other smolts at the collector, so attraction is the whole efficacy."""
    found = _run(bench, name, {"years": years}, [Range(_EFFICACY, *ends, "efficacy")], "uniform", points)
    return found.tables["points"].rename(columns={_EFFICACY: "efficacy"})


def _efficacy_figures(chinook: pd.DataFrame, sockeye: pd.DataFrame) -> list[Check]:
    """The report gives the fit of straight lines, and two means that are taken here from the range's outer tenths."""
    case, spawners = "Chinook collection efficacy (Figure 20)", chinook["final_spawners"]
    fits = chinook.corr()["efficacy"] ** 2
    return [
        Check(case, "spawners in year 100 at 0.4", 45, float(np.mean(spawners[chinook["efficacy"] < 0.45]))),
        Check(case, "spawners in year 100 at 0.9", 830, float(np.mean(spawners[chinook["efficacy"] > 0.85]))),
        Check(case, "R squared of a line, spawners", 0.78, fits["final_spawners"]),
        Check(case, "R squared of a line, recruits per spawner", 0.14, fits[_PRODUCTIVITY]),
        Check(
            "Sockeye collection efficacy (Figure 26)",
            "recruits per spawner above 0.85",
            0.9,
            float(np.mean(sockeye[_PRODUCTIVITY][sockeye["efficacy"] > 0.85])),
        ),
    ]


def _sections(rankings: dict[str, pd.DataFrame], curves: dict[str, pd.DataFrame]) -> list[Section]:
    from fishabm.reports.figures import rankings as plots
    from fishabm.reports.page import Section

    sections = []
    for species, ranking in rankings.items():
        figure = plots.ranking(ranking, _EFFICACY_METRICS[_PRODUCTIVITY], ranking["published_coefficient"])
        text = "A coin-flip factorial without the ocean cycle. Lines are 95% intervals."
        sections.append(Section(f"What matters most for {species}", text, figure, name=f"pasras_{species}_sensitivity"))
        figure = plots.curves(curves[species], "efficacy", "Collection efficacy", _EFFICACY_METRICS)
        text = "Each dot is a replicate with its own efficacy, and the line joins their means."
        sections.append(Section(f"Collection efficacy for {species}", text, figure, name=f"pasras_{species}_efficacy"))
    return sections
