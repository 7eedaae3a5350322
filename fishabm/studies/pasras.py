"""PasRAS (Oosterhout 1999): its chinook and sockeye scenarios, run reconstructions and sensitivity analyses."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import pandas as pd

from fishabm.reports.wording import number
from fishabm.results.outcome import Outcome
from fishabm.studies import pasras_sensitivity
from fishabm.studies.checks import Bench, Check, Reproduction, published, within, within_factor, within_share

if TYPE_CHECKING:
    from fishabm.reports.page import Section

CHINOOK, LAKE = "deschutes-chinook", "deschutes-sockeye"
MEAN, ALL_YEARS = "mean spawners", "mean spawners, founder years included"
# The lake's sockeye are run again with the ocean held at these levels of its cycle.
OCEANS = {"best": "weakest", "worst": "strongest"}


def reproduce(bench: Bench) -> Reproduction:
    scenarios = reproduce_scenarios(replace(bench, session=bench.session.part(0.4)))
    sensitivity = pasras_sensitivity.reproduce(replace(bench, session=bench.session.part(0.6)))
    return Reproduction(
        scenarios.checks + sensitivity.checks,
        scenarios.findings + sensitivity.findings,
        scenarios.tables | sensitivity.tables,
        lambda: scenarios.draw() + sensitivity.draw(),
    )


def reproduce_scenarios(bench: Bench) -> Reproduction:
    """Everything but the sensitivity analyses."""
    printed = published("pasras_scenarios").set_index("scenario")
    scenarios = {name: bench.load(name) for name in printed.index}
    first_year_at_sea = "places.ocean.mortality.1"
    for ocean, level in OCEANS.items():
        scenarios[ocean] = bench.load(
            LAKE, {first_year_at_sea: scenarios[LAKE].numbers()[f"{first_year_at_sea}.values.{level}"]}
        )
    session = bench.session.part(1 / len(scenarios))
    runs = {name: session.simulate(scenario) for name, scenario in scenarios.items()}

    simulated = {name: _value(runs[name], "mean_spawners") for name in printed.index}
    # The report's means for its chinook reconstructions are over all the years of the counts.
    simulated |= {name: float(runs[name].data["spawners"].mean()) for name in ("sherars-falls", "lower-granite")}
    means = printed.assign(simulated=pd.Series(simulated))
    reaches = _reaches(runs, means)
    checks = [*_chinook(runs, means), _fullest(reaches, means), *_reconstructions(means), *_lake(runs, means)]

    def draw() -> list[Section]:
        from fishabm.studies.pasras_figures import sections

        return sections(runs, means, reaches[reaches["scenario"] == CHINOOK])

    return Reproduction(checks, _findings(runs, means), {"pasras_reaches": reaches}, draw)


def _value(run: Outcome, metric: str) -> float:
    return run.metric(metric).estimate().value


def _family(means: pd.DataFrame, base: str) -> pd.DataFrame:
    """A scenario and its numbered variants."""
    return means[means.index.str.startswith(base)]


def _chinook(runs: dict[str, Outcome], means: pd.DataFrame) -> list[Check]:
    base, checks = means.loc[CHINOOK], []
    for row in _family(means, CHINOOK).itertuples():
        run = runs[row.Index]
        extinction = Check(
            row.case, "chance of extinction", row.extinction_probability, _value(run, "extinction_probability")
        )
        if row.Index == CHINOOK:
            checks.append(within_factor(row.case, MEAN, row.mean_spawners, row.simulated, 1.5))
            extinction = extinction._replace(tolerance="no extinctions", holds=extinction.simulated == 0)
        else:
            shares = row.mean_spawners / base["mean_spawners"], row.simulated / base["simulated"]
            checks.append(Check(row.case, MEAN, row.mean_spawners, row.simulated))
            checks.append(within(row.case, f"{MEAN} as a share of scenario 0", *shares, 0.10))
        productivity = _value(run, "geomean_recruits_per_spawner")
        checks += [
            extinction,
            Check(row.case, "recruits per spawner (geometric mean)", row.recruits_per_spawner, productivity),
            Check(row.case, "reaches occupied in year 50", row.reaches_occupied, _value(run, "reaches_occupied")),
        ]
    return checks


def _reaches(runs: dict[str, Outcome], means: pd.DataFrame) -> pd.DataFrame:
    """Spawners in the last year, fullest first. The report lists no reach that was empty."""
    printed = published("pasras_reaches").set_index("reach")
    tables = []
    for name in _family(means, CHINOOK).index:
        last = runs[name].data["spawners_mean"].isel(year=-1).to_series().sort_values(ascending=False)
        table = pd.DataFrame({"published": printed[name].reindex(last.index, fill_value=0), "simulated": last})
        tables.append(table[table.max(axis=1) >= 1].reset_index().assign(scenario=name))
    return pd.concat(tables, ignore_index=True)[["scenario", "reach", "published", "simulated"]]


def _fullest(reaches: pd.DataFrame, means: pd.DataFrame) -> Check:
    table = reaches[reaches["scenario"] == CHINOOK]
    theirs, ours = (set(table.nlargest(6, column)["reach"]) for column in ("published", "simulated"))
    quantity = "six fullest reaches in year 50: how many agree"
    return Check(means["case"][CHINOOK], quantity, len(theirs), len(theirs & ours), "the same six", theirs == ours)


def _reconstructions(means: pd.DataFrame) -> list[Check]:
    def pair(name: str, quantity: str) -> tuple[str, str, float, float]:
        return means["case"][name], quantity, float(means["mean_spawners"][name]), float(means["simulated"][name])

    return [
        within_share(*pair("sherars-falls", ALL_YEARS), 0.2),
        Check(*pair("lower-granite", ALL_YEARS)),
        within_factor(*pair("kenai-sockeye", MEAN), 1.5),
        within_factor(*pair("okanogan-sockeye", MEAN), 2.5),
    ]


def _lake(runs: dict[str, Outcome], means: pd.DataFrame) -> list[Check]:
    lake = _family(means, LAKE)
    theirs, ours = (
        " > ".join(case[-1] for case in lake.head(3).sort_values(column, ascending=False)["case"])
        for column in ("mean_spawners", "simulated")
    )
    checks = [Check("Lake sockeye scenarios 0, 1, 2", f"order of {MEAN}", theirs, ours, "the same", theirs == ours)]
    for row in lake.itertuples():
        extinction = _value(runs[row.Index], "extinction_probability")
        checks.append(Check(row.case, MEAN, row.mean_spawners, row.simulated))
        checks.append(Check(row.case, "chance of extinction", row.extinction_probability, extinction))
    return checks


def _findings(runs: dict[str, Outcome], means: pd.DataFrame) -> list[str]:
    times = means["simulated"] / means["mean_spawners"]
    best, worst = (_value(runs[ocean], "mean_spawners") for ocean in OCEANS)
    lake = _family(means, LAKE)
    risk = max(_value(runs[name], "extinction_probability") for name in lake.index)
    return [
        f"Chinook scenario 0 has {times[CHINOOK]:.1f} times the published spawners. The report's ocean cycle "
        "(its Figure 7) is lost, and every scenario here uses a reconstruction of it.",
        f"Lower Granite's printed settings give {times['lower-granite']:.1f} times its published mean.",
        f"The Okanogan's mean is {times['okanogan-sockeye']:.1f} times the published one, but on that cycle the run "
        f"ends with {_value(runs['okanogan-sockeye'], 'final_spawners'):,.0f} spawners.",
        f"The lake's sockeye in scenario 0 are {times[LAKE]:.0%} of the published number, and the chance of "
        f"extinction in the four scenarios is as high as {risk:.0%}, against "
        f"{lake['extinction_probability'].max():.0%}. Their level hangs on the lost cycle: scenario 0 has "
        f"{number(best)} spawners if the ocean is always at its best, and {number(worst)} if always at its worst.",
    ]
