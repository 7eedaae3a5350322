"""The published figures of Oosterhout (1999), and the bundled scenarios that stand on its life cycle."""

import pytest
from rivers import fish

import fishabm
from fishabm.jobs.session import Session
from fishabm.results.simulation import simulate
from fishabm.studies.checks import Bench
from fishabm.studies.pasras import reproduce_scenarios


@pytest.fixture(scope="module")
def found():
    return reproduce_scenarios(Bench(Session(workers=1), replicates=300))


def row(found, case, quantity):
    (check,) = (each for each in found.checks if (each.case, each.quantity) == (case, quantity))
    return check


@pytest.mark.parametrize(
    ("case", "quantity", "published", "factor"),
    [
        ("Chinook scenario 0", "mean spawners", 843, 1.5),
        ("Sherars Falls chinook", "mean spawners, founder years included", 2217, 1.2),
        ("Kenai sockeye", "mean spawners", 3_408_299, 1.5),
        ("Okanogan sockeye", "mean spawners", 34_421, 2.5),
    ],
)
def test_mean_spawners_are_near_the_published(found, case, quantity, published, factor):
    check = row(found, case, quantity)
    assert published / factor < check.simulated < published * factor
    assert (check.published, check.holds) == (published, True)


@pytest.mark.parametrize(("number", "share"), [(1, 0.44), (2, 0.26), (3, 0.79), (4, 1.32)])
def test_chinook_scenarios_compare_as_published(found, number, share):
    check = row(found, f"Chinook scenario {number}", "mean spawners as a share of scenario 0")
    assert check.simulated == pytest.approx(share, abs=0.1)
    assert (round(check.published, 2), check.holds) == (share, True)


def test_the_chinook_last_and_in_the_same_six_reaches(found):
    assert row(found, "Chinook scenario 0", "chance of extinction").simulated == 0
    fullest = found.tables["pasras_reaches"].query("scenario == 'deschutes-chinook'").nlargest(6, "simulated")
    assert sorted(fullest["reach"]) == ["Canyon Creek 1", *(f"Crooked River {n}" for n in "1234"), "Deschutes River 2"]


def test_the_lakes_sockeye_are_in_the_published_order(found):
    first, second, third = (row(found, f"Lake sockeye scenario {n}", "mean spawners").simulated for n in range(3))
    assert first > second > third > 0


def test_what_is_not_reproduced_is_reported_without_a_verdict(found):
    assert row(found, "Lower Granite chinook", "mean spawners, founder years included").holds is None
    assert row(found, "Lake sockeye scenario 1", "chance of extinction").holds is None
    assert [check.holds for check in found.checks if check.holds is not None] == [True] * 11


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
    outcome = simulate(fishabm.load(f"example-{example}", replicates=20, years=26), workers=1)
    assert fish(outcome.fates, **loss) > 10
    assert outcome.metric("extinction_probability").estimate().value == 0
    assert not outcome.run["notes"]
