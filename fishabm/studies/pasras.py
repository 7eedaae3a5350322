"""PasRAS (Oosterhout 1999): its chinook and sockeye scenarios, run reconstructions and sensitivity analyses."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from fishabm.results.outcome import Outcome
from fishabm.studies import pasras_sensitivity
from fishabm.studies.bench import Bench
from fishabm.studies.checks import Check, Group, Pair, Reproduction
from fishabm.studies.published import published

if TYPE_CHECKING:
    from fishabm.reports.page import Section

# Scenarios, in the order of the report's numbers for them.
CHINOOK = [f"pasras-chinook-{number}" for number in range(5)]
LAKE_SOCKEYE = [f"pasras-sockeye-{number}" for number in range(4)]
SHERARS_FALLS = "pasras-sherars-falls"
LOWER_GRANITE = "pasras-lower-granite"
OKANOGAN = "pasras-okanogan"
KENAI = "kenai-sockeye"
_KENAI_ON_REPORTS_CLOCK = "pasras-kenai"
# The report's figures for its chinook reconstructions are over all the years of the counts.
_WITH_FOUNDER_YEARS = (SHERARS_FALLS, LOWER_GRANITE)

_CYCLE = "the years at which the ocean cycle changes"
_CYCLE_CHOSEN = "two years of the ocean cycle that were chosen with these results in view"
_FULLEST_REACHES = 6


@dataclass(frozen=True)
class Runs:
    """The report's figures, with a row for each scenario, and the outcome of each."""

    printed: pd.DataFrame
    outcomes: Mapping[str, Outcome]

    def value(self, name: str, metric: str) -> float:
        return self.outcomes[name].metric(metric).estimate().value

    def pair(self, name: str, quantity: str, column: str, simulated: float) -> Pair:
        row = self.printed.loc[name]
        return Pair(row["case"], quantity, float(row[column]), simulated)

    def mean(self, name: str) -> Pair:
        if name in _WITH_FOUNDER_YEARS:
            all_years = float(self.outcomes[name].data["spawners"].mean())
            return self.pair(name, "mean spawners, founder years included", "mean_spawners", all_years)
        return self.pair(name, "mean spawners", "mean_spawners", self.value(name, "mean_spawners"))

    def spread(self, name: str) -> Pair:
        """The s.d. of the mean run, over the same years as `mean`."""
        data = self.outcomes[name].data
        mean_run = data["spawners"].mean("replicate").values
        if name not in _WITH_FOUNDER_YEARS:
            mean_run = mean_run[data.attrs["founder_years"] :]
        return self.pair(name, "s.d. of spawners over the years", "sd_spawners", float(mean_run.std(ddof=1)))

    def extinction(self, name: str) -> Pair:
        chance = self.value(name, "extinction_probability")
        return self.pair(name, "chance of extinction", "extinction_probability", chance)

    def share_of_published(self, name: str) -> float:
        mean = self.mean(name)
        return mean.simulated / mean.published


def reproduce(bench: Bench) -> Reproduction:
    scenarios = reproduce_scenarios(bench.part(0.4))
    sensitivity = pasras_sensitivity.reproduce(bench.part(0.6))
    return Reproduction(
        scenarios.groups + sensitivity.groups,
        scenarios.findings + sensitivity.findings,
        scenarios.tables | sensitivity.tables,
        lambda: scenarios.draw() + sensitivity.draw(),
    )


def reproduce_scenarios(bench: Bench) -> Reproduction:
    """Everything but the sensitivity analyses."""
    printed = published("pasras_scenarios").set_index("scenario")
    names = [*printed.index, _KENAI_ON_REPORTS_CLOCK]
    session = bench.session.part(1 / len(names))
    runs = Runs(printed, {name: session.simulate(bench.load(name)) for name in names})

    reaches = _last_spawners_by_reach(runs)
    base_reaches = reaches[reaches["scenario"] == CHINOOK[0]]
    groups = [_chinook(runs, base_reaches), _chinook_reconstructions(runs), _sockeye(runs), _kenai(runs)]

    def draw() -> list[Section]:
        from fishabm.studies.pasras_figures import sections

        return sections(runs, base_reaches)

    return Reproduction(groups, _findings(runs), {"pasras_reaches": reaches}, draw)


def _last_spawners_by_reach(runs: Runs) -> pd.DataFrame:
    """Spawners in the last year, fullest first. The report lists no reach that was empty."""
    printed = published("pasras_reaches").set_index("reach")

    tables = []
    for name in CHINOOK:
        simulated = runs.outcomes[name].data["spawners_mean"].isel(year=-1).to_series().sort_values(ascending=False)
        listed = printed[name].reindex(simulated.index, fill_value=0)
        table = pd.DataFrame({"published": listed, "simulated": simulated})
        occupied = table[table.max(axis=1) >= 1]
        tables.append(occupied.reset_index().assign(scenario=name))

    return pd.concat(tables, ignore_index=True)[["scenario", "reach", "published", "simulated"]]


def _chinook(runs: Runs, base_reaches: pd.DataFrame) -> Group:
    checks = []
    for name in CHINOOK:
        # The report does not say which habitat takes scenario 4's steeper curve.
        share_allowed = 0.2 if name == CHINOOK[4] else 0.08
        checks.append(runs.mean(name).within_share(share_allowed))

    checks += [runs.spread(name).within_share(0.2) for name in CHINOOK]

    for name in CHINOOK:
        recruits = runs.value(name, "geomean_recruits_per_spawner")
        pair = runs.pair(name, "recruits per spawner (geometric mean)", "recruits_per_spawner", recruits)
        checks.append(pair.within(0.025))

    base_risk, *other_risks = (runs.extinction(name) for name in CHINOOK)
    checks.append(base_risk.judged("no extinctions", base_risk.simulated == 0))
    checks += [risk.reported() for risk in other_risks]

    for name in CHINOOK:
        occupied = runs.value(name, "reaches_occupied")
        checks.append(runs.pair(name, "reaches occupied in year 50", "reaches_occupied", occupied).reported())

    checks.append(_fullest_reaches(base_risk.case, base_reaches))
    rests_on = [
        _CYCLE,
        "that strays are shared in proportion to each reach's returning adults",
        "how mortality rises in small populations",
        "that scenario 4's curve applies to fair habitat only",
    ]
    return Group("Deschutes chinook (Tables 2 and 3)", checks, rests_on)


def _fullest_reaches(case: str, reaches: pd.DataFrame) -> Check:
    printed = set(reaches.nlargest(_FULLEST_REACHES, "published")["reach"])
    simulated = set(reaches.nlargest(_FULLEST_REACHES, "simulated")["reach"])
    pair = Pair(case, "six fullest reaches in year 50: how many agree", len(printed), len(printed & simulated))
    return pair.judged("the same six", printed == simulated)


def _chinook_reconstructions(runs: Runs) -> Group:
    checks = [
        runs.mean(SHERARS_FALLS).within_share(0.2),
        runs.spread(SHERARS_FALLS).reported(),
        runs.mean(LOWER_GRANITE).reported(),
        runs.spread(LOWER_GRANITE).reported(),
    ]
    rests_on = [
        _CYCLE,
        "that both runs start at year 5 of the cycle",
        "three of Lower Granite's rates, whose printed columns have slipped",
    ]
    return Group("Chinook run reconstructions", checks, rests_on)


def _sockeye(runs: Runs) -> Group:
    base_mean, *other_means = (runs.mean(name) for name in LAKE_SOCKEYE)
    checks = [
        runs.mean(OKANOGAN).within_share(0.25),
        runs.spread(OKANOGAN).reported(),
        base_mean.within_factor(1.5),
        *(mean.reported() for mean in other_means),
        _lake_order([base_mean, *other_means]),
    ]
    for name in LAKE_SOCKEYE:
        risk = runs.extinction(name)
        checks.append(risk.judged("0.05 or less", risk.simulated <= 0.05))

    rests_on = [
        _CYCLE_CHOSEN + ", so that these rows are no independent test",
        "that founders are triangular on the report's worst, middle and best escapement",
        "that small and big smolts are the lake's shortest and longest",
        "that the Okanogan's fishing is taken once, from returning adults",
        "the row to which each slipped number of Appendix B belongs",
    ]
    return Group("Okanogan and lake sockeye (Table 8)", checks, rests_on)


def _lake_order(means: list[Pair]) -> Check:
    def largest_first(spawners: list[float]) -> str:
        numbers = sorted(range(len(spawners)), key=spawners.__getitem__, reverse=True)
        return " > ".join(map(str, numbers))

    printed = largest_first([mean.published for mean in means])
    simulated = largest_first([mean.simulated for mean in means])
    return Check.of_sameness("Lake sockeye scenarios 0 to 3", "order of mean spawners", printed, simulated)


def _kenai(runs: Runs) -> Group:
    with_real_ages = runs.mean(KENAI)
    on_reports_clock = with_real_ages._replace(
        quantity="mean spawners, on the report's clock",
        simulated=runs.value(_KENAI_ON_REPORTS_CLOCK, "mean_spawners"),
    )
    rests_on = [
        "real ages and the real Aleutian Low from 1969, as the report does not print where its cycle starts",
        "that a strong Aleutian Low is good for Alaskan fish",
        "founders and smolt sizes as for the Okanogan",
    ]
    return Group("Kenai sockeye", [with_real_ages.within_factor(1.5), on_reports_clock.reported()], rests_on)


def _findings(runs: Runs) -> list[str]:
    largest_chinook_gap = max(abs(runs.share_of_published(name) - 1) for name in CHINOOK[:4])
    lake_shares = [runs.share_of_published(name) for name in LAKE_SOCKEYE[1:]]
    kenai_share = runs.value(_KENAI_ON_REPORTS_CLOCK, "mean_spawners") / runs.mean(KENAI).published

    return [
        f"Chinook scenarios 0 to 3 differ from the published spawners by at most {largest_chinook_gap:.1%}. They run "
        "on the report's own clock, where a brood enters the sea in the year that it is spawned, and on an ocean "
        "cycle rebuilt from its text. deschutes-chinook has real ages and a real ocean index, so its numbers differ.",
        "Lower Granite is not reproduced: its printed settings give "
        f"{runs.share_of_published(LOWER_GRANITE):.1f} times its published mean.",
        "Lake sockeye scenarios 1 to 3 are not reproduced in level: they have "
        f"{min(lake_shares):.0%} to {max(lake_shares):.0%} of the published spawners.",
        f"The Kenai has {runs.share_of_published(KENAI):.0%} of its published mean with real ages, but "
        f"{kenai_share:.0%} on the report's clock. Its level hangs on which ocean years its broods meet.",
    ]
