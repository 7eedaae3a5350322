"""Every bundled scenario still gives the results that it gave, under expected fates.

This notices change; other tests say what is right. After correcting a wrong result, or adding a scenario, pin it anew:

    python tests/test_pinned_results.py [SCENARIO ...]      # all of them, if none is named

Each quantity is pinned by two sums: a plain one, and one that gives every year, replicate and reach its own weight, so
that fish which move from one to another are noticed too. Outputs that are not pinned yet are passed over.
"""

import sys
import zlib
from pathlib import Path

import pandas as pd
import pytest

import fishabm
from fishabm import bundled

PINS = Path(__file__).parent / "fixtures" / "pinned_results.csv"
SCENARIOS = list(bundled.scenarios())
ROUNDING = 1e-8

# Lengths are drawn even under expected fates. A scenario that has them is pinned twice: exactly with all fish of one
# length, and to within sampling error with so many lengths that their particular draws hardly matter.
DRAWS_LENGTHS = ["example-size-selection"]
ONE_LENGTH = {"smolts.length_cv": 0}
MANY_LENGTHS = {"super_individuals": 2000}
SAMPLING_ERROR = 0.01  # collection varies by 30% among smolts, so by 0.7% in one brood's mean; the sums cover 100


def weights(labels):
    """A number from 0 to 1 for each row, which depends on its labels and not on its position."""
    texts = [repr(row).encode() for row in labels.itertuples(index=False, name=None)]
    return pd.Series([zlib.crc32(text) / 2**32 for text in texts], index=labels.index)


def sums(values, weight):
    return values.sum(), (values * weight).sum()


def measure(scenario, changes):
    """The two sums of each quantity, by its name."""
    result = fishabm.run(scenario, changes={"fates": "expected", **changes}, replicates=2, workers=1)
    found = {}

    for name, labels in {"years": ["replicate", "year"], "reaches": ["reach", "year"]}.items():
        table = getattr(result, name)
        weight = weights(table[labels])
        for column in table.drop(columns=labels).select_dtypes("number"):
            if "_q" not in column:  # percentiles of two replicates add nothing
                found[f"{name}: {column}"] = sums(table[column], weight)

    for name, labels in {"fates": ["place", "stage", "kind", "cause"], "passage": ["place", "stage", "event"]}.items():
        for entry, rows in getattr(result, name).groupby(labels, observed=True):
            found[f"{name}: {' / '.join(entry)}"] = sums(rows["fish"], weights(rows[["year"]]))

    return found


def cases(scenario):
    """The name, changes and tolerance of each run that pins a scenario."""
    if scenario in DRAWS_LENGTHS:
        return [(scenario, ONE_LENGTH, ROUNDING), (f"{scenario}+lengths", MANY_LENGTHS, SAMPLING_ERROR)]
    return [(scenario, {}, ROUNDING)]


def read_pins():
    pins = {}
    for case, quantity, total, weighted in pd.read_csv(PINS).itertuples(index=False):
        pins.setdefault(case, {})[quantity] = (total, weighted)
    return pins


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_expected_results_are_as_pinned(scenario):
    pins = read_pins()
    for case, changes, tolerance in cases(scenario):
        assert case in pins, f"Run: python tests/test_pinned_results.py {scenario}"

        found = measure(scenario, changes)
        moved = [
            f"{quantity}: was {pinned}, is {found.get(quantity)}"
            for quantity, pinned in pins[case].items()
            if found.get(quantity, (0, 0)) != pytest.approx(pinned, rel=tolerance, abs=1e-9)
        ]
        assert not moved, "\n".join([case, *moved])


def test_every_pin_is_of_a_bundled_scenario():
    assert read_pins().keys() <= {case for scenario in SCENARIOS for case, _, _ in cases(scenario)}


def pin(scenarios):
    pins = read_pins() if scenarios else {}
    for scenario in scenarios or SCENARIOS:
        for case, changes, _ in cases(scenario):
            pins[case] = measure(scenario, changes)

    rows = [(case, quantity, *pair) for case in sorted(pins) for quantity, pair in sorted(pins[case].items())]
    table = pd.DataFrame(rows, columns=["case", "quantity", "sum", "weighted_sum"])
    table.to_csv(PINS, index=False, float_format="%.10g", lineterminator="\n")


if __name__ == "__main__":
    pin(sys.argv[1:])
