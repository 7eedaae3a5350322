"""docs/reference/outputs.md names every file, column and metric, and none that does not exist."""

import re
from pathlib import Path

import pandas as pd
import pytest

import fishabm

PAGE = (Path(__file__).parents[2] / "docs" / "reference" / "outputs.md").read_text(encoding="utf-8")
PLACEHOLDERS = {"PLACE": r"\w+", "N": r"\d+"}
BY_DAY = {
    "smolts.departure_day": {"mean": 100},
    "adults.arrival_day": {"mean": 200},
    "reaches.to": "pool",
    "places.pool": {"kind": "river", "to": "dam", "length_km": 50, "temperature": 10},
    "places.pool.speed_km_per_day": 10,
    "places.pool.adult_speed_km_per_day": 20,
}
# Between them these have every kind of output.
SCENARIOS = {
    "deschutes-chinook-supplemented": {"viability.critical": 100, "viability.horizons": [5]},
    "example-size-selection": {"reaches.strays_arriving": 1},
    "culvert-creek": {},
    "example-warming-river": {},
    "species/steelhead": {
        "species.residents.fecundity": 600,
        "reaches.stages.year2.residency": 0.2,
        "reaches.stages.year3.maturing": 1,
    },
    "snake-spring-chinook": {},
    "starter": BY_DAY,
}


def documented(heading):
    """The names in the first column of the first table under a heading."""
    table = re.search(rf"^#+ {re.escape(heading)}\n.*?^\|-[^\n]*\n(.*?)\n\n", PAGE, re.MULTILINE | re.DOTALL)[1]
    return [name for row in table.splitlines() for name in re.findall("`(.+?)`", row.split("|")[1])]


def assert_in_step(heading, real):
    patterns = {
        name: re.compile(re.sub("PLACE|N", lambda word: PLACEHOLDERS[word[0]], name)) for name in documented(heading)
    }
    assert [name for name in real if not any(each.fullmatch(name) for each in patterns.values())] == []
    assert [name for name, pattern in patterns.items() if not any(map(pattern.fullmatch, real))] == []


@pytest.fixture(scope="module")
def results():
    options = {"replicates": 2, "years": 30, "workers": 1, "tag": 5}
    return [fishabm.run(name, changes=changes, **options) for name, changes in SCENARIOS.items()]


TABLES = ["years", "reaches", "fates", "passage", "stages", "timing", "jeopardy", "tags", "tag_events", "detections"]


@pytest.mark.parametrize("table", TABLES)
def test_columns(results, table):
    assert_in_step(f"{table}.csv", {column for result in results for column in getattr(result, table)})


def test_metrics(results):
    assert_in_step("Metrics", {name for result in results for name in result.metrics.index})


def test_summary(results):
    keys = {key for result in results for key in result.summary} - {"run"}
    assert_in_step("summary.json", keys | {f"run.{key}" for key in results[0].summary["run"]})


def test_losses(results):
    assert_in_step("Losses", results[0].losses.columns)


def test_arrays(results):
    arrays = {name for result in results for name in result.data.data_vars.keys() - {*result.years, *result.reaches}}
    assert_in_step("results.nc", arrays)


def test_every_array_has_a_long_name_and_every_quantity_its_units(results):
    for result in results:
        data = result.data
        assert [name for name in data.variables if "long_name" not in data[name].attrs] == []
        quantities = [name for name in data.data_vars if not re.search("_year|node_name|node_kind|^point_", name)]
        assert [name for name in quantities if "units" not in data[name].attrs] == []


def test_files(tmp_path):
    counts = pd.DataFrame({"year": [7], "spawners": [300]})
    options = {"changes": {"viability.survival_threshold": 100}, "replicates": 2, "years": 30, "workers": 1}
    fishabm.run("culvert-creek", **options, tag=5, observed=counts, out=tmp_path / "run")
    fishabm.run("species/pink", replicates=1, years=6, out=tmp_path / "stages")
    fishabm.run("starter", changes=BY_DAY, replicates=1, years=8, out=tmp_path / "days")
    assert_in_step("Files", {path.name + "/" * path.is_dir() for path in tmp_path.glob("*/*")})
