"""Norris's fall chinook model. `fishabm reproduce norris` solves all 44 cells."""

import numpy as np
import pytest

import fishabm
from fishabm.studies import norris
from fishabm.studies.published import published


def spreadsheet(*controls):
    """Spawners in each year, straight from the paper's equations."""
    at_sea, found = np.array([15868, 6839, 1330, 3705, 100.0]), []
    for year in range(1994, 2018):
        down, harvest, up = controls if year > 1994 else (0.16, 1, 0.603)
        at_sea = at_sea * [0.5, 0.6, 0.7, 0.8, 0.9] * (1 - harvest * np.array([0, 0, 0.215, 0.422, 0.368]))
        returning = at_sea * [0, 0.07, 0.21, 0.65, 1]
        found.append(up * returning[2:] @ (1 - harvest * np.array([0.278, 0.588, 0.678])))
        at_sea = np.append(found[-1] * 0.583 * 4300 * 0.2 * 0.25 * down * 0.5, (at_sea - returning)[:4])
    return found


@pytest.mark.parametrize("controls", [(0.16, 1, 0.603), (0.4, 0.5, 0.8)])
def test_the_scenario_is_the_papers_equations(controls):
    names = ("downstream_survival", "harvest_scale", "upstream_survival")
    changes = {f"drivers.{name}.value": value for name, value in zip(names, controls, strict=True)}
    years = fishabm.run("snake-fall-chinook", changes=changes, workers=1).years
    assert years["spawners"].tolist() == pytest.approx(spreadsheet(*controls), rel=1e-9)


def test_the_corners_of_the_tables_hold(monkeypatch):
    cells = published("norris").query("harvest_reduction in [0, 1] and upstream_survival in [0.6, 0.9]")
    monkeypatch.setattr(norris, "published", lambda _: cells)
    answer = fishabm.reproduce("norris", workers=1)
    assert answer.table["holds"].tolist() == [True] * 4
    assert "1.034, which is above 1" in answer.findings[-2]
    assert list(answer.figures) == ["norris_trade_off"]
    for cell, down in zip(cells.itertuples(), answer.tables["norris"]["downstream_survival_simulated"], strict=True):
        assert spreadsheet(down, 1 - cell.harvest_reduction, cell.upstream_survival)[-1] == pytest.approx(3000)


def test_a_survival_above_one_is_refused():
    with pytest.raises(fishabm.InputError, match="from 0 to 1"):
        fishabm.load("snake-fall-chinook", changes={"drivers.downstream_survival.value": 1.034})
