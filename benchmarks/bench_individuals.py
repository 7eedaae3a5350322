"""Speed and memory with a million single smolts a year, each with its own length."""

from measuring import Figure, in_new_process

from fishabm.engine.memory import BYTES_PER_ROW

SMOLTS = 1_000_000

# A slope of -1 makes every brood as large as the capacity.
MILLION = {
    "years": 15,
    "replicates": 1,
    "founders.spawners": 50_000,
    "reaches.smolt_capacity": SMOLTS,
    "reaches.parr_survival": {"at_capacity": 0.04, "slope": -1},
    "smolts.length_cm": 11,
    "smolts.length_cv": 0.12,
    "places.collector.collection": {"trait": "length_cm", "points": [[8, 0.2], [13, 0.95]]},
}
# The most that a smolt is likely to cost: four diseases, and a long life with little to thin it.
DEMANDING = {
    "diseases": {name: {"smolt": {"exposure": 0.3, "mortality": 0.01}} for name in "abcd"},
    "places.collector.collection": 1,
    "places.ocean.maturation": [0, 0, 0.1, 0.2, 0.3, 0.2, 0.2],
    "places.ocean.mortality": [0.2] * 7,
}

_RUN = """
import fishabm
from fishabm.results.simulation import simulate

outcome = simulate(fishabm.load("example-rushed-smolts", changes={changes!r}), workers=1)
passed = outcome.passage.query("event == 'arrived'")["fish"].sum()
at_sea = outcome.fates.query("stage == 'ocean' and kind == 'alive'")["fish"].sum()
found = [float(passed + at_sea) / outcome.run["engine_seconds"], float(outcome.data["smolts"].max())]
"""


def _run(changes: dict) -> tuple[float, float, float]:
    """Fish-steps a second, bytes a smolt beyond what cohorts take, and peak GB."""
    _, cohorts_gb = in_new_process(_RUN.format(changes=changes))
    (speed, smolts), peak_gb = in_new_process(_RUN.format(changes=changes | {"resolution": "individuals"}))
    return speed, (peak_gb - cohorts_gb) * 1e9 / smolts, peak_gb


def measure() -> list[Figure]:
    speed, each, peak_gb = _run(MILLION)
    _, most, _ = _run(MILLION | DEMANDING)
    return [
        Figure("A million single smolts a year: fish-steps (one fish, one place or year at sea)", speed, "a second"),
        Figure("The same: memory for each of a year's smolts", each, "bytes", at_most=BYTES_PER_ROW),
        Figure("The same: peak memory", peak_gb, "GB", at_most=2),
        Figure("With four diseases and seven mild years at sea: for each smolt", most, "bytes", at_most=BYTES_PER_ROW),
    ]
