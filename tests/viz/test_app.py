"""The app's parts, without a browser."""

import re

import pytest
from fishabm.viz import widgets
from fishabm.viz.choosing.address import query_of, read_address
from fishabm.viz.choosing.catalogue import read_catalogue
from fishabm.viz.choosing.choice import Choice, read_setup
from fishabm.viz.drawing import stories
from fishabm.viz.messages import for_the_app
from fishabm.viz.pages import explore, fish, see
from rivers import simple
from tabs import choose, setup_of, watch

import fishabm
from fishabm import InputError, Progress, bundled

pytestmark = pytest.mark.usefixtures("undrawn")
VARIANT = r"-(\d|described|historical)$|^tule-[ac]"


# Variants that differ from another scenario only in their numbers are left out.
WHOLE_RIVERS = [name for name in bundled.listed_scenarios() if not re.search(VARIANT, name)]


@pytest.mark.parametrize("name", [*WHOLE_RIVERS, "species/steelhead", "species/sockeye"])
def test_every_bundled_scenario_works_on_every_page(name):
    choice = choose(name)
    assert 3 <= len(choice.front) <= 5
    assert [key for key, c in choice.controls.items() if not (c.help and c.low <= c.start <= c.high)] == []
    labels = [control.full_name for control in choice.controls.values()]
    assert len(set(labels)) == len(labels)
    assert [
        label for label in labels if re.search(r"(?i)[._]|\b(uniform|lognormal|sd|cv(?!\))|max|min)\b", label)
    ] == []

    # Setting every control at once, to where it starts, is allowed.
    starts = {key: control.start for key, control in choice.controls.items()}
    setup = read_setup(choice, starts | {"replicates": 1, "years": 14})
    run = explore.explore(setup, None, watch())
    assert "Where the fish die" in str(run.view)

    stepper = see.Stepper()
    frame = stepper.show(setup, see.Trip(1, 0), see.Look(9, "place-0", is_moving=True), watch())
    assert frame.picture.count("<g data-subject") == len(setup.scenario.network.tree.names)
    assert "nan" not in re.findall(r"[a-z]+", str(frame.picture))
    stepper.close()

    brood = fish.tag_brood(setup, None, 50, Progress())
    assert sum(map(len, brood.endings.values())) == 50
    assert "It begins as an egg" in str(fish.follow(brood, fish.first_shown(brood), 0))


def test_a_story_tells_what_happened_and_no_more():
    result = fishabm.run(simple({"places.river.adult_mortality": 0.5}), tag=40, tag_brood=1)
    told = {}
    for each in stories.tagged_fish(result.tags, result.tag_events).itertuples():
        chapters = stories.chapters(each, result.tag_events[result.tag_events["tag"] == each.tag], result)
        told[each.fate] = [(chapter.year, chapter.text) for chapter in chapters]
    assert "one of 50,000 eggs" in told["spawned"][0][1]
    assert told["spawned"][2:] == [
        (2, "It reaches the sea and feeds there for 1 year."),
        (3, "It turns for home as an adult. It gets past River."),
        (3, "It spawns at home in A, aged 2, and dies."),
    ]
    assert told["died"][3] == (3, "It turns for home as an adult.")
    assert told["died"][4][1].startswith("It dies at River, aged 2.")


def stories_by_ending(changes):
    brood = fish.tag_brood(read_setup(Choice("mine", simple(changes)), {}), 1, 200, Progress())
    told = {}
    for ending, alike in brood.endings.items():
        one = next(alike.itertuples())
        events = brood.events[brood.events["tag"] == one.tag]
        told[ending] = " ".join(chapter.text for chapter in stories.chapters(one, events, brood.result))
    return told


def test_a_fish_that_is_turned_back_is_not_called_a_stray():
    reaches = [{"reach": name, "smolt_capacity": 10_000, "initial_spawners": 100} for name in "AB"]
    weir = {"kind": "dam", "adult_passage": 0.5, "to": "A"}
    links = {"by": "reach", "values": {"A": "river", "B": "weir"}}
    told = stories_by_ending({"reaches.table": reaches, "reaches.to": links, "places.weir": weir})

    assert set(told) == {"Spawned at home", "Turned back, and spawned elsewhere"}
    assert told["Turned back, and spawned elsewhere"].endswith(
        "It gets past River. It is turned back at Weir. It spawns in A, aged 2, and dies."
    )


def test_a_story_has_its_dates_and_each_spawning():
    days = {"smolts.departure_day": {"mean": 100}, "adults.arrival_day": {"mean": 200}}
    kelts = {"species.repeat_spawning": {"chances": [0.4]}, "places.river.kelt_mortality": 0.3, "years": 12}
    told = stories_by_ending(days | kelts)

    first_spawning = (
        "It reaches the sea on 10 April and feeds there for 1 year. It turns for home as an adult on 19 July. "
        "It gets past River. It spawns in A, lives, and sets off for the sea as a kelt. "
    )
    assert f"{first_spawning}It turns for home again on 19 July." in told["Spawned more than once"]
    assert f"{first_spawning}It dies at River, aged 2." in told["Spawned and lived, but did not spawn again"]


def test_a_loss_that_only_the_baseline_has_keeps_its_place():
    baseline = fishabm.run(simple({"places.river.juvenile_mortality": 0.5, "places.river.adult_mortality": 0.1}))
    text = str(widgets.losses(fishabm.run(simple({"places.river.adult_mortality": 0.1})), baseline, "Before"))
    assert text.index("Fry and parr") < text.index("Smolts: none lost") < text.index("50%") < text.index("Adults")


def test_explore_leads_with_the_long_run_and_shows_the_rates_that_were_typed():
    run = explore.explore(setup_of("starter", {}), None, watch())
    view = str(run.view)
    assert re.findall(r'data-metric="(\w+)"', view)[:2] == ["long_run_spawners", "spawners_per_spawner"]

    low, high = run.result.metric("long_run_spawners").futures()
    assert f"{low:,.0f} to {high:,.0f} in 9 futures of 10" in view

    at_the_dam = re.findall(r"Passage at dam.*?</span>\s*([\d.]+)%", view, re.DOTALL)
    assert list(map(float, at_the_dam)) == pytest.approx([30, 5], abs=0.2)


def test_a_population_that_dies_at_once_is_shown_and_cannot_be_tagged():
    setup = setup_of("starter", {"reaches.egg_mortality": 1, "replicates": 2, "years": 12})
    assert "100%" in str(explore.explore(setup, None, watch()).view)
    with pytest.raises(InputError, match="none can be tagged") as refusal:
        fish.tag_brood(setup, None, 10, Progress())
    assert "Choose another with “Brood year”" in for_the_app(str(refusal.value))


@pytest.mark.parametrize(
    ("given", "start"),
    [
        ({"places.fishery.rule.rate": 1.2}, "Sidebar: “Fishery: harvest rate” is 1.2"),
        ({"places.dam.adult_mortality": -1}, "Sidebar: “Dam: adult mortality” is -1"),
        ({"places.dam.adult_mortality": None}, "“Dam: adult mortality” needs a number"),
        ({"replicates": 0}, "Sidebar: replicates is 0"),
    ],
)
def test_an_error_names_the_control(given, start):
    with pytest.raises(InputError) as refusal:
        explore.explore(setup_of("starter", given), None, watch())
    assert for_the_app(str(refusal.value)).startswith(start)


def test_only_numbers_that_have_a_control_can_be_changed():
    choice = choose("starter")
    assert read_setup(choice, {"reaches.table": "other.csv"}).changes == {}
    with pytest.raises(InputError, match="needs a number"):
        read_setup(choice, {"reaches.egg_mortality": None})
    with pytest.raises(InputError, match="“Years” needs a whole number"):
        read_setup(choice, {"years": 2.5})


def test_an_address_gives_back_its_river_and_changes():
    changes = {'places."Big Dam".juvenile_mortality': 0.25, "years": 30, "reaches.stray_rate": None}
    assert read_address(query_of("a & b.toml", changes)) == ("a & b.toml", changes)
    assert read_address("?scenario=starter&years=many&seed=nan").changes == {"years": None, "seed": None}
    assert read_address("").source is None


def test_the_menu_opens_on_a_steady_river_and_has_every_listed_one_by_its_title():
    catalogue = read_catalogue()
    titles = {name: title for group in catalogue.menu.values() for name, title in group.items()}
    assert titles.keys() == bundled.listed_scenarios().keys()
    assert titles["example-disease"] == "A disease outbreak"

    late = fishabm.run(catalogue.load(catalogue.first), replicates=100).data["spawners"].mean("replicate").values[20:]
    assert late[:15].mean() == pytest.approx(late[15:].mean(), rel=0.05)
    with pytest.raises(InputError, match="Did you mean 'starter'"):
        catalogue.load("startr")


def test_a_teachers_folder_comes_first_and_its_faults_are_named(tmp_path):
    (tmp_path / "dry.toml").write_text('extends = ["starter", "part.toml"]\nname = "A dry year"')
    (tmp_path / "part.toml").write_text("years = 20")
    fishabm.new(tmp_path / "elk")

    catalogue = read_catalogue(tmp_path)
    assert next(iter(catalogue.menu.values())) == {"dry.toml": "A dry year", "elk": "A starter river"}
    assert catalogue.load(catalogue.first).settings.years == 20
    assert read_catalogue(tmp_path / "dry.toml").first == "dry.toml"

    (tmp_path / "wet.toml").write_text('extends = "starter"\nyears = 501')
    with pytest.raises(InputError, match=r"wet\.toml: This run has 501 years"):
        read_catalogue(tmp_path)

    (tmp_path / "empty").mkdir()
    with pytest.raises(InputError, match="has no river in it"):
        read_catalogue(tmp_path / "empty")
