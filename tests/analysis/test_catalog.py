"""`fishabm list`, `new` and `explain`."""

import json
import tomllib

import pytest
from rivers import simple

import fishabm
from fishabm import bundled
from fishabm.cli.main import main


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_list_shows_every_scenario_and_rule(capsys):
    assert main(["list", "--json"]) == 0
    listed = json.loads(capsys.readouterr().out)
    assert listed["scenarios"][0]["name"] == "starter"
    assert {row["name"] for row in listed["scenarios"]} == set(bundled.listed_scenarios())
    assert {row["name"] for row in listed["rules"]} == set(bundled.rules())
    assert main(["list"]) == 0
    printed = capsys.readouterr().out
    assert all(row["description"] in printed for rows in listed.values() for row in rows)


def test_new_gives_the_starter_with_its_table_beside_it(here, capsys):
    assert main(["new", "my river"]) == 0
    assert 'fishabm run "my river"' in capsys.readouterr().out
    original = bundled.scenarios()["starter"].read_text(encoding="utf-8")
    assert (here / "my river/scenario.toml").read_text(encoding="utf-8") == original.replace("../data/", "")
    (here / "my river/starter_reaches.csv").write_text("reach,smolt_capacity,initial_spawners\nMine,500,77\n")
    assert fishabm.run("my river", replicates=1, years=6).years["spawners"][0] == 77


def test_new_never_replaces_the_users_work(here, capsys):
    file = fishabm.new("mine")
    file.write_text("my edits")
    assert main(["new", "mine"]) == 2
    assert main(["new", "mine", "--overwrite"]) == 2
    assert file.read_text() == "my edits"
    assert main(["new", "other", "--from", "startr"]) == 2
    assert "Did you mean 'starter'" in capsys.readouterr().err
    assert not (here / "other").exists()


@pytest.mark.parametrize("name", bundled.scenarios())
def test_a_copy_stands_alone_keeps_comments_and_is_the_same_scenario(name):
    original = fishabm.load(name)
    file = fishabm.new("copy", source=original)
    text = file.read_text(encoding="utf-8")
    assert text.startswith(bundled.scenarios()[name].read_text(encoding="utf-8").splitlines()[0])
    assert "extends" not in tomllib.loads(text)
    assert "../" not in text
    assert fishabm.explain(file, trial=False).summary == fishabm.explain(original, trial=False).summary


def test_a_changed_line_does_not_keep_a_comment_that_is_no_longer_true(here):
    (here / "variant.toml").write_text('extends = "starter"\n[species]\nfecundity = 99  # measured\nsmolt_age = 1\n')
    lines = fishabm.new("copy", source="variant.toml").read_text(encoding="utf-8").splitlines()
    assert {"fecundity = 99  # measured", "smolt_age = 1"} <= set(lines)


def test_a_file_with_windows_paths_is_copied_too(here):
    (here / "tables").mkdir()
    (here / "tables/upper.csv").write_text("reach,smolt_capacity,initial_spawners\nUpper,500,77\n")
    (here / "mine.toml").write_text('extends = "starter"\n[reaches]\ntable = "tables\\upper.csv"\n')
    assert fishabm.load(fishabm.new("copy", source="mine.toml")).reach_names == ["Upper"]


def test_explain_describes_the_scenario_as_changed_and_writes_nothing(here, capsys):
    changes = ["--set", "places.dam.adult_mortality={ramp=[[2000,0.1],[2010,0]]}", "--set", "viability.horizons=[99]"]
    assert main(["explain", "starter", *changes, "--years", "30"]) == 0
    printed = capsys.readouterr().out
    for words in (
        "500 replicates of 30 years",
        "1 reach (Home Creek) -> dam",
        "dam -> fishery: juvenile mortality 0.3, adult mortality varies",
        "go to sea 2 years after spawning, and return after 1 to 3 years",
        "places.dam.adult_mortality: 0.1 in year 2000, moving to 0 in year 2010",
        "places.ocean.mortality.1: between 0.92 and 0.98, drawn each year",
        "viability.horizons: 99 is left out",
    ):
        assert words in printed
    assert main(["explain", "starter", "--set", "places.dam.to=nowhere"]) == 2
    assert not list(here.iterdir())


@pytest.mark.parametrize(
    ("value", "words"),
    [
        (
            {"triangular": [0, 0.1, 0.4], "per": "replicate"},
            "from 0 to 0.4, most likely 0.1, drawn once for each replicate",
        ),
        ({"at": {"A": {"times": 2}}, "otherwise": 0.1}, "0.1, but times 2 in A"),
        (
            {"changes": [{"name": "fence", "value": 0.2, "start": 3, "years_to_effect": 2}], "otherwise": 0.1},
            "0.1, but 0.2 from year 3 over 2 years (fence)",
        ),
        ({"one_minus": {"uniform": [0.8, 1]}}, "1 minus (between 0.8 and 1, drawn each year)"),
        ({"choice": [0.1, 0.2]}, "one of 0.1, 0.2, drawn each year"),
        ({"beta": [1, 9], "max": 0.5}, "beta with a = 1 and b = 9, at most 0.5, drawn each year"),
        ({"lognormal": [0.1, 0.2]}, "log-normal with median 0.1 and log s.d. 0.2, drawn each year"),
        ({"value": 0.1, "cv": 0.2}, "0.1, with a CV of 0.2, drawn each year"),
    ],
)
def test_ways_of_varying_are_put_in_words(value, words):
    varies = fishabm.explain(simple({"reaches.stray_rate": value})).summary["varies"]
    assert f"reaches.stray_rate: {words}" in varies


def test_explain_names_unread_columns():
    scenario = simple({"reaches.table": [{"reach": "A", "gradient": 2}]})
    assert fishabm.explain(scenario).summary["unread_columns"] == ["gradient"]


def test_explain_lists_every_key_set_or_not(capsys):
    assert main(["explain", "deschutes-chinook", "--json"]) == 0
    values = {row["key"]: row["value"] for row in json.loads(capsys.readouterr().out)["keys"]}
    stated = {"places.fishery.rule.rate": 0.3, "places.ocean.mortality.1.values.weak": 0.89}
    unstated = {"places.estuary.predation_mortality": 0, "places.collector.opens": None}
    assert values.items() >= {**stated, **unstated, "places.lake.growth.grams_per_mm": None}.items()
    assert main(["explain", "starter", "--keys"]) == 0
    assert "places.dam.juvenile_mortality = 0.3 " in capsys.readouterr().out
