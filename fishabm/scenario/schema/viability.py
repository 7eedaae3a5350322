"""The `viability` section: thresholds of risk and recovery."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any

from pydantic import Field

from fishabm import limits
from fishabm.scenario.schema.settings import Settings, setting
from fishabm.scenario.values.value import BasinAmount, ReachAmount

if TYPE_CHECKING:
    from fishabm.scenario.checker import Checker


Horizon = Annotated[int, Field(ge=1)]


class Viability(Settings):
    """What counts as being at risk, and as having recovered."""

    quasi_extinction: BasinAmount = setting(
        50,
        "A population is quasi-extinct once its mean spawners over a generation fall below this.",
        unit="fish",
    )
    critical: BasinAmount | None = setting(None, "A second threshold, judged the same way.", unit="fish")
    generation: int | None = setting(
        None, "The years in that mean. By default the mean age at return, rounded.", unit="years", ge=1, le=50
    )
    horizons: list[Horizon] = setting([], "Also give the risks within each of these many years.", unit="years")
    survival_threshold: ReachAmount | None = setting(None, "Jeopardy standard: a reach's yearly spawners.", unit="fish")
    recovery_threshold: ReachAmount | None = setting(None, "Jeopardy standard: their geometric mean.", unit="fish")
    survival_years: list[Horizon] = setting([24, 100], "The spans over which survival is judged.", unit="years")
    recovery_years: list[Horizon] = setting([24, 48], "The years in which recovery is judged.", unit="years")
    recovery_window: Horizon = setting(8, "The years in that geometric mean.", unit="years")
    survival_standard: float = setting(0.7, "The chance, or ratio to historical, that passes survival.", ge=0, le=1)
    recovery_standard: float = setting(0.5, "The chance that passes recovery.", ge=0, le=1)
    historical: dict[str, Any] | None = setting(
        None,
        "Dotted keys and values that turn this scenario into its historical case, which is then run too.",
    )

    @property
    def has_jeopardy(self) -> bool:
        return bool(self.survival_threshold or self.recovery_threshold)

    def check(self, checker: Checker, key: str) -> None:
        judged = checker.years - checker.file.founders.years
        used = {
            "horizons": True,
            "survival_years": self.survival_threshold,
            "recovery_years": self.recovery_threshold,
        }
        for name, in_use in used.items():
            for years in getattr(self, name):
                if in_use and years > judged:
                    checker.note(f"{key}.{name}", f"{years} is left out: only {judged} years follow the founders.")
        if not self.survival_threshold:
            self.refuse_unused(
                checker, key, "survival_years survival_standard historical", "there is no survival_threshold"
            )
        if not self.recovery_threshold:
            self.refuse_unused(
                checker,
                key,
                "recovery_years recovery_window recovery_standard",
                "there is no recovery_threshold",
            )
        elif min(self.recovery_years, default=self.recovery_window) < self.recovery_window:
            checker.fault(f"{key}.recovery_years", f"must each be at least the window, {self.recovery_window} years.")
        cells = checker.file.replicates * checker.years * len(checker.reaches or ())
        if self.has_jeopardy and cells > limits.DETAIL_CELLS:
            checker.fault(
                key,
                f"keeps every reach, year and replicate: {cells:,} numbers, over the limit of {limits.DETAIL_CELLS:,}.",
            )
