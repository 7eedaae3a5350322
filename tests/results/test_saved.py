"""Files saved by earlier releases still open, and damaged ones are refused.

saved/format-1/result was written by release 1.0, and only its report and figures were left out:
    fishabm run river.toml --observed counts.csv --tag 12 --out result
Never write it again to mend a test. A later release may add metrics and columns, and may draw other numbers.
"""

import json
import pickle
import shutil
from pathlib import Path

import h5py
import pandas as pd
import pytest

import fishabm
from fishabm import InputError
from fishabm.results.files.folders import check_folder

SAVED = Path(__file__).parents[1] / "fixtures" / "saved" / "format-1"
RESULT = SAVED / "result"


@pytest.fixture(scope="module")
def result():
    return fishabm.open_result(RESULT)


@pytest.fixture
def copy(tmp_path):
    return shutil.copytree(RESULT, tmp_path / "result")


def test_the_saved_files_are_as_they_were_written(copy):
    check_folder(copy, overwrite=True)  # compares each with its checksum


def test_a_saved_result_gives_its_metrics(result):
    saved = json.loads((RESULT / "summary.json").read_text(encoding="utf-8"))
    assert (result.name, result.run) == ("Río Viejo", saved["run"])
    metrics = pd.DataFrame(saved["metrics"], dtype=float).T
    pd.testing.assert_frame_equal(result.metrics.loc[metrics.index, metrics.columns], metrics, check_names=False)


@pytest.mark.parametrize(
    "name", ["years", "reaches", "fates", "passage", "jeopardy", "observed", "tags", "tag_events", "detections"]
)
def test_a_saved_result_gives_its_tables(result, name):
    saved = pd.read_csv(RESULT / f"{name}.csv", dtype={"ch": str})
    opened = getattr(result, name)
    assert len(opened) == len(saved) > 0
    for column in saved:
        found, expected = (
            [None if pd.isna(cell) or cell == "" else cell for cell in table[column]] for table in (opened, saved)
        )
        assert found == pytest.approx(expected), column


def test_a_saved_scenario_runs_and_means_what_its_result_says(result):
    written, resolved = (fishabm.run(each, workers=1) for each in (SAVED / "river.toml", result.scenario))
    pd.testing.assert_frame_equal(written.years, resolved.years)
    assert not written.scenario.notes
    assert set(written.years) >= set(result.years)
    assert set(written.metrics.index) >= set(result.metrics.index)
    assert set(written.fates["place"]) == set(result.fates["place"])
    # No draw touches the first founders, and 6 replicates pin the rest only loosely.
    assert set(written.years.query("year == 2001")["spawners"]) == {300}
    assert written.metrics["value"]["mean_spawners"] == pytest.approx(result.metrics["value"]["mean_spawners"], rel=0.7)


def test_a_damaged_result_is_refused(copy):
    whole = (copy / "results.nc").read_bytes()
    places = range(0, len(whole) - 1000, len(whole) // 12)
    cut = [whole[:at] for at in places]
    blanked = [whole[:at] + b"?" * 512 + whole[at + 512 :] for at in places]
    for content in cut + blanked:
        (copy / "results.nc").write_bytes(content)
        with pytest.raises(InputError, match=r"results\.nc is damaged"):
            fishabm.open_result(copy)


def test_a_result_of_a_later_format_is_refused(copy):
    with h5py.File(copy / "results.nc", "r+") as file:
        file.attrs["format"] = 99
    with pytest.raises(InputError, match=r"format 99.*Upgrade"):
        fishabm.open_result(copy)


def test_opening_runs_no_code(copy, tmp_path):
    class MakesFolder:
        def __reduce__(self):
            return Path.mkdir, (tmp_path / "ran",)

    (copy / "results.nc").write_bytes(pickle.dumps(MakesFolder()))
    with pytest.raises(InputError, match="not a result of fishabm"):
        fishabm.open_result(copy)
    code = f"__import__('os').mkdir({str(tmp_path / 'ran')!r})"
    for key in ("places.fishery.rule", "places.fishery.kind", "reaches.egg_mortality"):
        with pytest.raises(InputError, match=key):
            fishabm.load(copy, changes={key: code})
    assert not (tmp_path / "ran").exists()
