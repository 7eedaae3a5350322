"""The worked notebook runs from top to bottom, and shows what it says."""

import json
from pathlib import Path

from pytest import approx

NOTEBOOK = Path(__file__).parents[2] / "docs" / "guide" / "notebook.ipynb"


def test_the_notebook(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cells = [cell for cell in json.loads(NOTEBOOK.read_text(encoding="utf-8"))["cells"] if cell["cell_type"] == "code"]
    names = {"__name__": "__main__"}
    for cell in cells:
        assert cell["outputs"] == []
        exec(compile("".join(cell["source"]), cell["id"], "exec"), names)

    assert names["stepped"] == names["in_the_run"] > 0
    assert "not collected" in set(names["ledger"]["cause"])
    fates, passage = names["hunted"].fates, names["hunted"].passage
    adults = passage.query("place == 'haul_out' and stage == 'adult'")["fish"].sum()
    assert fates.query("cause == 'eaten'")["fish"].sum() / adults == approx(0.2, abs=0.01)
    assert names["answer"].table.set_index("metric").loc["mean_spawners", "high"] < 0
    assert not any(tmp_path.iterdir())
