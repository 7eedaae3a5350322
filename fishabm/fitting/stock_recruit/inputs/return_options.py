"""The options of `fit` that say where the recruits come from."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fishabm.errors import InputError, option, suggest
from fishabm.tables.ages.classes import OLDEST
from fishabm.tables.ages.columns import NamedAges, whole_of

LAYOUTS = {
    "brood": "the returns from each row's brood",
    "run": "the fish that returned in each row's year",
    "shares": "shares of the run in each row's year",
}
AGE_SHARES = option("age_shares", {3: 0.2, 4: 0.5, 5: 0.3})
_AGE_AND_SHARE = re.compile(r"\s*(?P<age>\d{1,2})\s*=\s*(?P<share>\d+\.?\d*|\.\d+)\s*%?\s*")


@dataclass(frozen=True)
class ReturnOptions:
    recruits: str | None = None
    ages: str | None = None
    age_column: NamedAges = ()
    age_shares: str | Mapping[int, float] | None = None
    run: str | None = None
    harvest_rate: str | None = None

    def __post_init__(self) -> None:
        if self.ages is not None and self.ages not in LAYOUTS:
            raise InputError(f"{option('ages')} is '{self.ages}'. {suggest(self.ages, LAYOUTS)}")

        for other in ("ages", "run"):
            if self.recruits is not None and getattr(self, other):
                raise InputError(
                    f"Give either {option('recruits')} or {option(other)}: recruits come from one column or from the "
                    "ages."
                )

    def usual_ages(self) -> dict[int, float]:
        """The share of each age in `age_shares`, which add to 1. It is empty if they are not given."""
        if self.age_shares is None:
            return {}

        text = str(self.age_shares)
        if isinstance(self.age_shares, Mapping):
            text = ",".join(f"{age}={share:f}" for age, share in self.age_shares.items())

        pairs = [_AGE_AND_SHARE.fullmatch(part) for part in text.split(",")]
        shares = dict(sorted((int(pair["age"]), float(pair["share"])) for pair in pairs if pair))
        if len(shares) < len(pairs) or not 1 <= min(shares) <= max(shares) <= OLDEST:
            raise InputError(
                f"{option('age_shares')} is '{text}'. Give each total age once, with its share: {AGE_SHARES}"
            )

        total = sum(shares.values())
        if not whole_of(np.array([total])):
            raise InputError(f"{option('age_shares')} add to {total:g}, but must add to 1 or 100.")
        return {age: share / total for age, share in shares.items() if share > 0}
