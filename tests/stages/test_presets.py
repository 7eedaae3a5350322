"""The presets by species, and the recipes of the manual's page on stages."""

import re
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

import fishabm
from fishabm import bundled

PAGE = Path(__file__).parents[2] / "docs/guide/river/stages.md"
RECIPES = re.findall(r"(?s)```toml\n(.*?)```", PAGE.read_text(encoding="utf-8"))
AGES_AT_FIRST_RETURN = {
    "atlantic-salmon": [3, 4, 5],
    "chum": [3, 4, 5],
    "coho": [3],
    "fall-chinook": [2, 3, 4, 5],
    "pink": [2],
    "sockeye": [3, 4, 5, 6],
    "spring-chinook": [3, 4, 5],
    "steelhead": [2, 3, 4, 5, 6, 7],
}


@pytest.mark.parametrize("species", bundled.species())
def test_a_preset_is_steady_and_plausible(species):
    scenario = fishabm.load(f"species/{species}", replicates=20, years=40)
    spawners = fishabm.run(scenario, workers=1).data["spawners"].mean("replicate").values
    assert scenario.notes == []
    assert spawners[20:].mean() == approx(spawners[0], rel=0.15)


@pytest.mark.parametrize("species", AGES_AT_FIRST_RETURN)
def test_a_preset_returns_at_the_ages_of_its_species(species):
    changes = {"founders.years": 1, "species.repeat_spawning": None, "fates": "expected"}
    scenario = fishabm.load(f"species/{species}", replicates=1, years=8, changes=changes)
    # With no eggs after the first year's, every later spawner is of the first brood.
    scenario = scenario.change({"reaches.egg_mortality": {"steps": [[1, 0], [2, 1]]}})
    spawners = fishabm.run(scenario).data["spawners"].values[0]
    assert [age for age in range(1, 8) if spawners[age] > 0] == AGES_AT_FIRST_RETURN[species]


@pytest.mark.parametrize("species", bundled.species())
@pytest.mark.parametrize("links", [{}, {"downstream": ["", "A"]}])
def test_a_preset_runs_on_any_table_of_lengths(species, links, tmp_path):
    pd.DataFrame({"reach": ["A", "B"], "length_km": [12, 3.5], **links}).to_csv(tmp_path / "mine.csv", index=False)
    changes = {"reaches.table": str(tmp_path / "mine.csv")}
    result = fishabm.run(f"species/{species}", changes=changes, replicates=1, years=10)
    assert result.data["smolts_mean"][-1].min() > 0


@pytest.mark.parametrize("recipe", RECIPES, ids=range(len(RECIPES)))
def test_a_recipe_runs_and_changes_the_river_that_it_extends(recipe):
    options = {"replicates": 1, "years": 12}
    changed = fishabm.run(fishabm.load("recipe.toml", uploads={"recipe.toml": recipe.encode()}, **options))
    plain = fishabm.run(re.match('extends = "(.*)"', recipe)[1], **options)
    assert changed.data["spawners"][0, -1] > 0
    assert not changed.data["spawners"].equals(plain.data["spawners"])
