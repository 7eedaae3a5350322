"""The published figures of Oosterhout (1999), and the bundled scenarios that stand on its life cycle."""

import pytest
from rivers import fish

import fishabm
from fishabm.jobs.session import Session
from fishabm.results.simulation import simulate
from fishabm.studies.bench import Bench
from fishabm.studies.pasras import reproduce_scenarios


@pytest.fixture(scope="module")
def found():
    return reproduce_scenarios(Bench(Session(workers=1), replicates=500))


def row(found, case, quantity):
    (check,) = (each for each in found.checks if (each.case, each.quantity) == (case, quantity))
    return check


@pytest.mark.parametrize(
    ("number", "mean", "share_allowed", "spread", "recruits"),
    [
        (0, 843, 0.08, 878, 0.913),
        (1, 368, 0.08, 528, 0.889),
        (2, 220, 0.08, 72, 0.990),
        (3, 664, 0.08, 697, 0.912),
        (4, 1114, 0.2, 384, 0.966),
    ],
)
def test_the_chinook_scenarios_meet_table_2(found, number, mean, share_allowed, spread, recruits):
    case = f"Chinook scenario {number}"
    assert row(found, case, "mean spawners").simulated == pytest.approx(mean, rel=share_allowed)
    assert row(found, case, "s.d. of spawners over the years").simulated == pytest.approx(spread, rel=0.2)
    assert row(found, case, "recruits per spawner (geometric mean)").simulated == pytest.approx(recruits, abs=0.025)


@pytest.mark.parametrize(
    ("case", "quantity", "published", "lowest", "highest"),
    [
        ("Sherars Falls chinook", "mean spawners, founder years included", 2217, 0.8, 1.2),
        ("Okanogan sockeye", "mean spawners", 34_421, 0.75, 1.25),
        ("Lake sockeye scenario 0", "mean spawners", 209_476, 1 / 1.5, 1.5),
        ("Kenai sockeye", "mean spawners", 3_408_299, 1 / 1.5, 1.5),
    ],
)
def test_mean_spawners_are_near_the_published(found, case, quantity, published, lowest, highest):
    check = row(found, case, quantity)
    assert lowest < check.simulated / published < highest
    assert check.published == published


def test_the_chinook_last_and_in_the_same_six_reaches(found):
    assert row(found, "Chinook scenario 0", "chance of extinction").simulated == 0
    fullest = found.tables["pasras_reaches"].query("scenario == 'pasras-chinook-0'").nlargest(6, "simulated")
    assert sorted(fullest["reach"]) == ["Canyon Creek 1", *(f"Crooked River {n}" for n in "1234"), "Deschutes River 2"]


def test_the_lakes_sockeye_last_and_are_in_the_published_order(found):
    cases = [f"Lake sockeye scenario {number}" for number in range(4)]
    means = [row(found, case, "mean spawners").simulated for case in cases]
    assert means[0] > means[1] > means[3] > means[2]
    assert max(row(found, case, "chance of extinction").simulated for case in cases) <= 0.05


def test_what_is_not_reproduced_is_reported_without_a_verdict(found):
    assert row(found, "Lower Granite chinook", "mean spawners, founder years included").holds is None
    assert row(found, "Lake sockeye scenario 1", "mean spawners").holds is None
    assert row(found, "Kenai sockeye", "mean spawners, on the report's clock").holds is None
    assert [check.holds for check in found.checks if check.holds is not None] == [True] * 26


@pytest.mark.parametrize("name", ["okanogan-sockeye", "deschutes-sockeye", "deschutes-sockeye-2"])
def test_the_sockeye_with_real_ages_last_too(name):
    outcome = simulate(fishabm.load(name, replicates=100), workers=1)
    assert outcome.metric("extinction_probability").estimate().value <= 0.05


def test_every_figure_is_drawn(found):
    assert [bool(section.figure.axes[0].has_data()) for section in found.draw()] == [True] * 5


@pytest.mark.parametrize(
    ("example", "loss"),
    [
        ("disease", {"cause": "IHN", "year": 22}),
        ("rushed-smolts", {"place": "estuary", "cause": "predation"}),
        ("spill-or-barge", {"cause": "delayed mortality"}),
        ("branching-river", {"place": "north_dam", "stage": "adult"}),
    ],
)
def test_each_example_shows_its_subject_and_keeps_its_fish(example, loss):
    scenario = fishabm.load(f"example-{example}", replicates=20, years=26)
    outcome = simulate(scenario, workers=1)
    assert fish(outcome.fates, **loss) > 10
    assert outcome.metric("extinction_probability").estimate().value == 0
    assert not scenario.notes
