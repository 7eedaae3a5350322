"""What a scenario's numbers imply, from a short run of the engine with expected fates."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from fishabm.analysis.inputs.questions import found_by_running
from fishabm.errors import InputError
from fishabm.jobs.session import Session
from fishabm.reports import headlines
from fishabm.reports.wording import fine_percent, fish_count, plural
from fishabm.results.notes import drift
from fishabm.results.outcome import Outcome
from fishabm.results.spans import long_run, span_text
from fishabm.scenario.scenario import Scenario

_REPLICATES = 20
# A run that has not settled is carried on to this many years, or to twice its own.
_YEARS_TO_SETTLE = 200
_METRICS = (
    "long_run_spawners",
    "spawners_per_spawner",
    "egg_to_smolt_survival",
    "smolts_per_spawner",
    "smolt_to_adult_return",
)
# Rules of thumb, wide enough for any salmon. They are to catch slips, such as a survival typed as a mortality.
_PLAUSIBLE = {
    "egg_to_smolt_survival": ("Egg-to-smolt survival", 0.001, 0.5),
    "smolt_to_adult_return": ("Smolt-to-adult return", 0.0005, 0.4),
}
_MOST_SPAWNERS = 1e8
# Spawners swing if the best year of the long run has more than this many times those of the worst.
_SWING = 3


@dataclass
class Trial:
    """A short run, and a longer one if that had not settled. It has neither if it met a `fault`."""

    scenario: Scenario
    outcome: Outcome | None = None
    carried_on: Outcome | None = None
    fault: str = ""

    @property
    def equilibrium(self) -> float | None:
        """The spawners a year at which the run levels off, if it does."""
        last = self.carried_on or self.outcome
        if last is None or drift(last.data) or not _has_complete_broods(last):
            return None
        return _spawners(last) if _spawners(last) >= 1 else 0.0

    def summary(self) -> dict[str, Any] | None:
        if self.outcome is None:
            return None

        values = self.outcome.metrics["value"].dropna()
        return {
            "replicates": self.outcome.data.sizes["replicate"],
            "equilibrium": self.equilibrium,
            **{name: values.get(name) for name in _METRICS},
            "losses": self.outcome.losses[["stage", "place", "cause", "rate"]].to_dict("records"),
        }

    def losses(self) -> list[str]:
        return headlines.loss_lines(self.outcome.losses) if self.outcome else []

    def implications(self) -> list[str]:
        if self.outcome is None:
            return []

        replicates = plural(self.outcome.data.sizes["replicate"], "replicate")
        lines = [
            *self._on_level(self.outcome),
            headlines.life_cycle_rates(self.outcome),
            headlines.what_limits(self.outcome),
            f"This is a trial of {replicates} with expected numbers of fish. A full run also counts the luck of "
            "single fish, which can leave small stocks far lower.",
        ]
        return [line for line in lines if line]

    def notes(self) -> list[str]:
        return found_by_running(self.outcome, self.scenario, settling=False) if self.outcome else []

    def warnings(self) -> list[str]:
        """What is allowed, but is more likely a slip than a river."""
        if self.outcome is None:
            return [f"A trial run failed: {self.fault}"] if self.fault else []

        warnings = _on_total_losses(self.outcome)
        # A recruitment curve may be in adults, and then its smolts are no real count.
        # Where many fish stay as residents, few eggs may well become smolts.
        if not (self.scenario.settings.reaches.recruitment or _residents(self.outcome) > _spawners(self.outcome)):
            warnings += _on_survivals(self.outcome)

        spawners = _spawners(self.outcome)
        if spawners + _residents(self.outcome) < 1:
            warnings.append("The stock dies out. If that is not what you expect, check the heaviest losses.")
        elif spawners > _MOST_SPAWNERS:
            warnings.append(f"The stock grows to {fish_count(spawners)} spawners a year. Check its capacity.")
        return warnings

    def _on_level(self, outcome: Outcome) -> list[str]:
        years = span_text(outcome.data, long_run(outcome.data))
        lines = [f"In the long run ({years}) there are {fish_count(_spawners(outcome))} spawners a year."]
        if residents := _residents(outcome):
            lines[0] = f"{lines[0].removesuffix('.')}, besides {fish_count(residents)} residents."

        if self.carried_on is None:
            if drift(outcome.data):
                lines.append("They are still changing when the run ends, so that is no equilibrium.")
            elif self.equilibrium:
                lines.append(_on_swings(outcome) or "They are level by then, so that is the implied equilibrium.")
            return lines

        lead = f"They are still changing. Carried on to year {self.carried_on.data['year'].values[-1]}, they"
        if self.equilibrium is None:
            lines.append(f"{lead} reach no equilibrium.")
        elif self.equilibrium == 0:
            lines.append(f"{lead} die out.")
        else:
            lines.append(f"{lead} level off at an implied equilibrium of {fish_count(self.equilibrium)}.")
            lines.append(_on_swings(self.carried_on))
        return lines


def try_out(session: Session, scenario: Scenario) -> Trial:
    """Run a few replicates, and carry them on if they have not settled."""
    settings = scenario.settings
    changes: dict[str, Any] = {"fates": "expected", "replicates": min(_REPLICATES, settings.replicates)}
    if settings.resolution == "individuals":
        changes["resolution"] = "super-individuals"

    try:
        trial = Trial(scenario.change(changes))
        trial.outcome = session.part(0.5).simulate(trial.scenario)
    except InputError as error:
        return Trial(scenario, fault=str(error))

    if drift(trial.outcome.data) or not _has_complete_broods(trial.outcome):
        trial.carried_on = _carry_on(session.part(0.5), trial.scenario)
    return trial


def _carry_on(session: Session, scenario: Scenario) -> Outcome | None:
    """None if the run cannot go on, as when a driver's table ends or the stock outgrows every limit."""
    years = max(_YEARS_TO_SETTLE, 2 * scenario.settings.years)
    try:
        return session.simulate(scenario.change({"years": years, "output.from_year": None}))
    except InputError:
        return None


def _spawners(outcome: Outcome) -> float:
    return outcome.metric("long_run_spawners").estimate().value


def _on_swings(outcome: Outcome) -> str:
    by_year = outcome.data["spawners"].values[:, long_run(outcome.data)].mean(axis=0)
    if by_year.max() <= _SWING * by_year.min():
        return ""
    return (
        f"They keep that mean, but swing between {fish_count(by_year.min())} and {fish_count(by_year.max())} from "
        "year to year."
    )


def _residents(outcome: Outcome) -> float:
    """Resident spawners a year in the long run."""
    data = outcome.data
    return float(data["resident_spawners"][:, long_run(data)].mean()) if "resident_spawners" in data else 0.0


def _has_complete_broods(outcome: Outcome) -> bool:
    return bool(outcome.data["recruits"][:, long_run(outcome.data)].notnull().any())


def _on_total_losses(outcome: Outcome) -> list[str]:
    """Only losses that end a whole stage: a route or a hatchery may well lose every fish that takes it."""
    losses = outcome.losses
    total = losses[losses["share"] > 1 - 1e-9]
    return [
        f"Every fish is lost to {headlines.loss_name(place, cause)} ({stage.lower()})."
        for stage, place, cause in zip(total["stage"], total["place"], total["cause"], strict=True)
    ]


def _on_survivals(outcome: Outcome) -> list[str]:
    values = outcome.metrics["value"].dropna()

    warnings = []
    for name, (label, lowest, highest) in _PLAUSIBLE.items():
        if name in values and not lowest <= values[name] <= highest:
            warnings.append(
                f"{label} is {fine_percent(values[name])}, and salmon rarely fall outside {fine_percent(lowest)} to "
                f"{fine_percent(highest)}. Check that no survival was typed as a mortality, or the reverse."
            )
    return warnings
