"""The app's parts, without a browser."""

import http.client
import re
import socket
import webbrowser
from urllib.parse import urlsplit
from urllib.request import ProxyHandler, build_opener

import pytest
from fishabm.viz import caps, server, widgets
from fishabm.viz.choosing.choice import Choice, Uploads, read_setup
from fishabm.viz.drawing import charts, diagram, stories
from fishabm.viz.hosting import jobs
from fishabm.viz.messages import for_the_app
from fishabm.viz.pages import explore, fish, river
from htmltools import tags
from rivers import simple

import fishabm
from fishabm import InputError, Progress, bundled
from fishabm.cli.main import main

VARIANT = r"-(\d|described|historical)$|^tule-[ac]"


@pytest.fixture
def undrawn(monkeypatch):
    """Figures are built but not rendered, which is most of their cost."""
    monkeypatch.setattr(charts, "picture", lambda _, description: tags.img(alt=description))


def uploaded(scenario):
    return Choice("mine.toml", {"mine.toml": scenario.to_toml().encode()})


# Variants that differ from another scenario only in their numbers are left out.
@pytest.mark.parametrize("name", [name for name in bundled.scenarios() if not re.search(VARIANT, name)])
def test_every_bundled_scenario_works_on_every_page(name, undrawn):
    choice = Choice(name, {})
    assert 3 <= len(choice.front) <= 5
    assert [key for key, c in choice.controls.items() if not (c.help and c.low <= c.start <= c.high)] == []
    # Setting every control at once, to where it starts, is allowed.
    starts = {key: control.start for key, control in choice.controls.items()}
    setup = read_setup(choice, starts | {"replicates": 1, "years": 14})
    run = explore.explore(setup, None, None, Progress())
    assert "Where the fish die" in str(run.view)

    stepper = river.Stepper()
    frame = stepper.show(setup, river.Trip(1, 0), 9, "place-0", Progress())
    clickable = len(setup.scenario.reach_names) + len(setup.scenario.settings.places)
    assert str(frame.diagram).count("data-subject") == clickable
    stepper.close()

    brood = fish.tag_brood(setup, None, 50, Progress())
    assert sum(map(len, brood.endings.values())) == 50
    assert "It begins as an egg" in str(fish.follow(brood, fish.first_shown(brood), 0))


def test_a_change_in_mid_run_holds_from_the_next_year_and_can_be_undone(undrawn):
    choice, key = uploaded(simple({"years": 6})), "places.river.juvenile_mortality"
    stepper, lost = river.Stepper(), []
    for years, changes in ((2, {}), (2, {key: 0.25}), (3, {key: 0.25}), (4, {})):
        frame = stepper.show(read_setup(choice, changes), river.Trip(1, 0), years, "place-1", Progress())
        lost.append("(2,500 lost)" in str(frame.diagram))
    assert lost == [False, False, True, False]
    assert "From year 4: places.river.juvenile_mortality = 0<" in str(frame.detail)
    assert stepper.show(read_setup(choice, {}), river.Trip(1, 0), 99, "basin", Progress()).ended
    stepper.close()


def test_branches_are_drawn_above_the_place_where_they_join():
    rows = diagram.layout(fishabm.load("example-branching-river"))
    assert [(row.node.name, row.lane, row.onward) for row in rows] == [
        ("North", 0, 0),
        ("north_dam", 0, 0),
        ("South", 1, 0),
        ("dam", 0, 0),
        ("fishery", 0, 0),
        ("ocean", 0, None),
    ]


def test_a_story_tells_what_happened_and_no_more():
    result = fishabm.run(simple({"places.river.adult_mortality": 0.5}), tag=40, tag_brood=1)
    told = {}
    for each in result.tags.itertuples():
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


def test_a_loss_that_only_the_baseline_has_keeps_its_place():
    baseline = fishabm.run(simple({"places.river.juvenile_mortality": 0.5, "places.river.adult_mortality": 0.1}))
    text = str(widgets.losses(fishabm.run(simple({"places.river.adult_mortality": 0.1})), baseline, "Before"))
    assert text.index("Fry and parr") < text.index("Smolts: none lost") < text.index("50%") < text.index("Adults")


def test_explore_leads_with_the_long_run_and_shows_the_rates_that_were_typed(undrawn):
    run = explore.explore(read_setup(Choice("starter", {}), {}), None, None, Progress())
    view = str(run.view)
    assert re.findall(r'data-metric="(\w+)"', view)[:2] == ["long_run_spawners", "spawners_per_spawner"]

    low, high = run.result.metric("long_run_spawners").futures()
    assert f"{low:,.0f} to {high:,.0f} in 9 futures of 10" in view

    at_the_dam = re.findall(r"Passage at dam.*?</span>\s*([\d.]+)%", view, re.DOTALL)
    assert list(map(float, at_the_dam)) == pytest.approx([30, 5], abs=0.2)


def test_a_population_that_dies_at_once_is_shown_and_cannot_be_tagged(undrawn):
    setup = read_setup(Choice("starter", {}), {"reaches.egg_mortality": 1, "replicates": 2, "years": 12})
    assert "100%" in str(explore.explore(setup, None, None, Progress()).view)
    with pytest.raises(InputError, match="none can be tagged") as refusal:
        fish.tag_brood(setup, None, 10, Progress())
    assert "Choose another with “Brood year”" in for_the_app(str(refusal.value))


@pytest.mark.parametrize(
    ("given", "start"),
    [
        ({"places.fishery.rule.rate": 1.2}, "Sidebar: “Fishery: rate” is 1.2"),
        ({"places.dam.adult_mortality": -1}, "Sidebar: “Dam: Adult mortality” is -1"),
        ({"places.dam.adult_mortality": None}, "“Dam: Adult mortality” needs a number"),
        ({"replicates": 0}, "Sidebar: replicates is 0"),
    ],
)
def test_an_error_names_the_control(given, start):
    with pytest.raises(InputError) as refusal:
        explore.explore(read_setup(Choice("starter", {}), given), None, None, Progress())
    assert for_the_app(str(refusal.value)).startswith(start)


def test_only_numbers_that_have_a_control_can_be_changed():
    choice = Choice("starter", {})
    assert read_setup(choice, {"reaches.table": "other.csv"}).changes == {}
    with pytest.raises(InputError, match="needs a number"):
        read_setup(choice, {"reaches.egg_mortality": None})
    with pytest.raises(InputError, match="“Years” needs a whole number"):
        read_setup(choice, {"years": 2.5})


def test_uploads_are_capped_and_the_scenario_that_extends_the_other_is_run():
    uploads = Uploads()
    uploads.add({"base.toml": b'extends = "starter"', "a.toml": b'extends = "base.toml"\nyears = 9'})
    uploads.add({"spare.csv": b""})
    assert (uploads.choose().size["years"], uploads.choose().unused) == (9, ["spare.csv"])
    with pytest.raises(InputError, match="one scenario at a time"):
        uploads.add({"b.toml": b"", "c.toml": b""})
    with pytest.raises(InputError, match="10 MB in all"):
        uploads.add({"big.csv": bytes(caps.UPLOAD_BYTES)})
    uploads.add({"long.toml": b'extends = "starter"\nyears = 501'})
    with pytest.raises(InputError, match="501 years, but the app takes up to 500"):
        uploads.choose()


def test_a_run_stops_when_it_is_replaced_or_takes_too_long(monkeypatch):
    watch = jobs.Watch()
    watch.wanted = False
    with pytest.raises(InterruptedError):
        fishabm.run("starter", progress=watch)
    monkeypatch.setattr(caps, "SECONDS", -1)
    with pytest.raises(InputError, match="The app stops a run"):
        fishabm.run("starter", progress=jobs.Watch())


def test_the_command_serves_this_computer_until_ctrl_c(monkeypatch, capsys):
    seen = []

    def visit(url):
        seen.append(build_opener(ProxyHandler({})).open(url + "app.css").read())
        connection = http.client.HTTPConnection(urlsplit(url).netloc)
        connection.request("POST", "/", headers={"Content-Length": str(caps.UPLOAD_BYTES + 1)})
        seen.append(connection.getresponse().status)
        connection.close()
        raise KeyboardInterrupt

    monkeypatch.setattr(webbrowser, "open", visit)
    assert main(["app", "--port", "0"]) == 0
    assert b".tiles" in seen[0]
    assert seen[1] == 413
    assert "The app is at http://127.0.0.1:" in capsys.readouterr().out


def test_a_port_in_use_or_out_of_range_is_a_clear_error(monkeypatch, capsys):
    monkeypatch.setattr(server, "read_lessons", lambda _: pytest.fail("The port is checked first."))
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert main(["app", "--no-browser", "--port", str(taken.getsockname()[1])]) == 2
    assert "is in use" in capsys.readouterr().err
    assert main(["app", "--no-browser", "--port", "70000"]) == 2
    assert "from 0 to 65535" in capsys.readouterr().err
