"""The sensitivity analyses of Oosterhout (1999): Tables 5 and 10, and the collection-efficacy curves."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from fishabm.analysis.inputs.ranges import Range
from fishabm.analysis.sensitivity.sensitivity import rank
from fishabm.reports.answer import Answer
from fishabm.scenario.scenario import Scenario
from fishabm.studies.bench import Bench
from fishabm.studies.checks import Check, Group, Pair, Reproduction
from fishabm.studies.published import published

if TYPE_CHECKING:
    from fishabm.reports.page import Section

_PRODUCTIVITY = "geomean_recruits_per_spawner"
_EFFICACY_METRICS = {
    "final_spawners": "Spawners in the last year",
    _PRODUCTIVITY: "Recruits per spawner (geometric mean)",
}
# These scenarios lose no other smolts at the collector, so attraction is the whole efficacy.
_EFFICACY = "places.collector.attraction"
_FACTORIAL_POINTS = 1000
_FEWEST_POINTS = 100


def reproduce(bench: Bench) -> Reproduction:
    """Each replicate is a point of a design, so the user's `replicates` sets how many there are."""
    bench = bench.part(1 / 4)
    rankings = {species: factorial(bench, species) for species in ("chinook", "sockeye")}

    chinook = bench.load("pasras-chinook-0", {"years": 100})
    sockeye = bench.load("pasras-sockeye-0")
    curves = {
        "chinook": _efficacy_curve(bench, chinook, low=0.4, high=0.9, points=500),
        "sockeye": _efficacy_curve(bench, sockeye, low=0.6, high=1.0, points=1000),
    }

    groups = [
        Group(
            "Sensitivity (Tables 5 and 10)",
            chinook_checks(rankings["chinook"]) + sockeye_checks(rankings["sockeye"]),
            [
                "which setting each of the report's names stands for",
                "that the one range for the slope of parr survival applies to good and fair habitat alike",
                "our three groups of chinook settings (1 is tributary losses, 2 is the slope, collection and spawner "
                "success, and 3 is the rest)",
                "real ages for the sockeye, whose best cases grow without bound on the report's clock",
                "that points at which no brood returns, which have no geometric mean, are left out",
            ],
        ),
        Group(
            "Collection efficacy (Figures 20 and 26)",
            _efficacy_figures(curves["chinook"], curves["sockeye"]),
            ["all that the scenarios above rest on", "that the outer tenths of the range stand for its ends"],
        ),
    ]

    tables = {f"pasras_{species}_sensitivity": ranking for species, ranking in rankings.items()}
    tables |= {f"pasras_{species}_efficacy": curve for species, curve in curves.items()}
    return Reproduction(groups, [], tables, lambda: _sections(rankings, curves))


def _run_design(
    bench: Bench, scenario: Scenario, ranges: list[Range], design: str, points: int, metrics: list[str]
) -> Answer:
    points = max(bench.replicates or points, _FEWEST_POINTS)
    return rank(bench.session, scenario.change({"replicates": 1}), ranges, design, points, metrics)


def factorial(bench: Bench, species: str) -> pd.DataFrame:
    """The report's coin-flip factorial, ranked, with the published figures beside the simulated ones."""
    both_species = published("pasras_sensitivity")
    printed = both_species[both_species["species"] == species]
    ranges = [Range(row.key, row.low, row.high, row.setting) for row in printed.itertuples()]

    scenario = bench.load(f"pasras-{species}-sensitivity")
    answer = _run_design(bench, scenario, ranges, "factorial", _FACTORIAL_POINTS, [_PRODUCTIVITY])

    ranking = answer.tables["ranking"].drop(columns="metric")
    return ranking.merge(printed[["key", "group", "published_coefficient", "published_share"]], on="key")


def _shares_of_variance(case: str, ranking: pd.DataFrame) -> list[Pair]:
    return [
        Pair(case, f"share of variance: {row.label}", row.published_share, row.share_of_variance)
        for row in ranking.itertuples()
    ]


def chinook_checks(ranking: pd.DataFrame) -> list[Check]:
    case = "Chinook sensitivity (Table 5)"
    printed = " ".join(map(str, sorted(ranking["group"])))
    simulated = " ".join(map(str, ranking["group"]))

    order = Check.of_sameness(case, "order of the three groups of settings", printed, simulated)
    return [order, *(share.reported() for share in _shares_of_variance(case, ranking))]


def sockeye_checks(ranking: pd.DataFrame) -> list[Check]:
    case = "Sockeye sensitivity (Table 10)"
    as_printed = ranking.sort_values("published_share", ascending=False, kind="stable")
    printed_first = as_printed["label"].iloc[0]
    simulated_first = ranking["label"].iloc[0]
    largest_share, *other_shares = _shares_of_variance(case, as_printed)

    return [
        Check.of_sameness(case, "largest effect", printed_first, simulated_first),
        largest_share.judged("above 0.8", largest_share.simulated > 0.8),
        *(share.reported() for share in other_shares),
    ]


def _efficacy_curve(bench: Bench, scenario: Scenario, low: float, high: float, points: int) -> pd.DataFrame:
    """A row for each replicate, with its own efficacy."""
    ranges = [Range(_EFFICACY, low, high, "efficacy")]
    answer = _run_design(bench, scenario, ranges, "uniform", points, list(_EFFICACY_METRICS))
    return answer.tables["points"].rename(columns={_EFFICACY: "efficacy"})


def _efficacy_figures(chinook: pd.DataFrame, sockeye: pd.DataFrame) -> list[Check]:
    """The report gives the fit of straight lines, and two means that are taken here from the range's outer tenths."""
    spawners_at_low = chinook.loc[chinook["efficacy"] < 0.45, "final_spawners"].mean()
    spawners_at_high = chinook.loc[chinook["efficacy"] > 0.85, "final_spawners"].mean()
    r_squared = chinook.corr()["efficacy"] ** 2
    sockeye_recruits = sockeye.loc[sockeye["efficacy"] > 0.85, _PRODUCTIVITY].mean()

    case = "Chinook collection efficacy (Figure 20)"
    return [
        Check(case, "spawners in year 100 at 0.4", 45, spawners_at_low),
        Check(case, "spawners in year 100 at 0.9", 830, spawners_at_high),
        Check(case, "R squared of a line, spawners", 0.78, r_squared["final_spawners"]),
        Check(case, "R squared of a line, recruits per spawner", 0.14, r_squared[_PRODUCTIVITY]),
        Check("Sockeye collection efficacy (Figure 26)", "recruits per spawner above 0.85", 0.9, sockeye_recruits),
    ]


def _sections(rankings: dict[str, pd.DataFrame], curves: dict[str, pd.DataFrame]) -> list[Section]:
    from fishabm.reports.figures import rankings as plots
    from fishabm.reports.page import Section

    sections = []
    for species, ranking in rankings.items():
        sections += [
            Section(
                f"What matters most for {species}",
                "A coin-flip factorial without the ocean cycle. Lines are 95% intervals.",
                plots.ranking(ranking, _EFFICACY_METRICS[_PRODUCTIVITY], ranking["published_coefficient"]),
                name=f"pasras_{species}_sensitivity",
            ),
            Section(
                f"Collection efficacy for {species}",
                "Each dot is a replicate with its own efficacy, and the line joins their means.",
                plots.curves(curves[species], "efficacy", "Collection efficacy", _EFFICACY_METRICS),
                name=f"pasras_{species}_efficacy",
            ),
        ]
    return sections
