"""What it costs to link reaches into a network with barriers, and how that grows with the network."""

import time
from collections.abc import Iterator
from random import Random

from measuring import Figure

import fishabm
from fishabm.engine.runner import run_blocks

REPLICATES, YEARS = 100, 30
SHARE_WITH_A_BARRIER = 0.15


def reach_table(count: int) -> list[dict[str, object]]:
    """A tree in which most reaches continue a stream, and the rest start a tributary off any earlier reach."""
    random = Random(1)
    # None is on the main rivers, which are made first. One there could empty the basin, and empty reaches cost nothing.
    barriers = set(random.sample(range(count // 20, count), round(count * SHARE_WITH_A_BARRIER)))

    rows = []
    for number in range(count):
        below = number - 1 if random.random() < 0.8 else random.randrange(max(number, 1))
        rows.append(
            {
                "reach": f"R{number}",
                "drains_to": f"R{below}" if number else "fishery",
                "passage": random.choice([0.67, 0.9, 0.95, 0.99]) if number in barriers else 1,
                "productivity": random.uniform(50, 80),
                "smolt_capacity": random.uniform(2000, 10_000),
                "initial_spawners": 50,
            }
        )
    return rows


def creek(count: int, *, linked: bool) -> fishabm.Scenario:
    """Culvert Creek's life cycle and strays in many reaches. Unlinked, each drains straight to the fishery."""
    changes = {"reaches.table": reach_table(count), "reaches.map": None, "places.weir": None, "places.hatchery": None}
    if not linked:
        changes |= {"reaches.to": "fishery", "reaches.adult_passage": None, "reaches.blocked_mortality": None}
    return fishabm.load("culvert-creek", changes=changes, replicates=REPLICATES, years=YEARS)


def cpu_seconds(scenario: fishabm.Scenario) -> float:
    """Processor time, which other work on the machine disturbs less than it does the clock."""
    started = time.process_time()
    run_blocks(scenario, workers=1)
    return time.process_time() - started


def measure() -> Iterator[Figure]:
    scenarios = [creek(2000, linked=False), creek(2000, linked=True)]
    # The best of three each, taken in turns. That also leaves out compiling.
    rounds = [[cpu_seconds(scenario) for scenario in scenarios] for _ in range(3)]
    unlinked, linked = map(min, zip(*rounds, strict=True))
    larger = cpu_seconds(creek(20_000, linked=True))

    yield Figure("2,000 unlinked reaches: processor time", unlinked, "s")
    yield Figure("The same linked, with 300 barriers, over unlinked", linked / unlinked, "times", at_most=3)
    yield Figure("20,000 linked reaches with 3,000 barriers, over 2,000", larger / linked, "times", at_most=12)
