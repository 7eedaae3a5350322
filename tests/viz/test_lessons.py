"""Each lesson's explanation against what the model does, and a teacher's own files."""

from functools import cache
from pathlib import Path

import pytest
from fishabm.viz import lesson_files
from pytest import approx

import fishabm

FIRST = Path(lesson_files.__file__).parent / "lessons" / "1-where-salmon-die.md"
bundled_lessons = cache(lesson_files.read_lessons)


def run(number, value=None, replicates=None):
    lesson = bundled_lessons()[number - 1]
    changes = {} if value is None else {lesson.control.key: value}
    return fishabm.run(lesson.scenario, changes=changes, replicates=replicates, workers=1)


def of(result, metric="long_run_spawners"):
    return result.metrics["value"][metric]


def test_where_salmon_die():
    start = run(1)
    losses = start.losses.set_index("cause")
    assert losses.loc["year 1 at sea", "rate"] == approx(0.95, abs=0.01)
    assert losses[losses["stage"].isin(["Smolts", "At sea", "Adults"])]["fish"].idxmax() == "year 1 at sea"
    assert of(run(1, 0)) / of(start) == approx(1.75, abs=0.08)


def test_density_dependence():
    start, doubled = run(2), run(2, 8000)
    assert of(doubled) / of(start) == approx(1.5, abs=0.1)
    assert of(run(2, 2000)) / of(start) == approx(2 / 3, abs=0.05)
    before, after = (each.losses.set_index("cause").loc["rearing"] for each in (start, doubled))
    assert after["stage_fish"] / before["stage_fish"] == approx(3, abs=0.25)
    assert 1 - before["rate"] == approx(0.07, abs=0.005)
    assert 0.033 < 1 - after["rate"] < 0.04


def test_chance_and_small_populations():
    large = run(3)
    assert of(large) == approx(40, abs=3)
    assert of(large, "extinction_probability") < 0.02
    assert of(run(3, 500, 2000), "extinction_probability") == approx(0.4, abs=0.08)


def test_sources_and_sinks():
    start, homing = (run(4, value).data.isel(year=slice(-50, None)).mean("year") for value in (None, 0))
    sink, source = {"reach": "Silty Creek"}, {"reach": "Clear Creek"}
    assert start["spawners_mean"].sel(sink) == approx(50, abs=8)
    assert start["strays_in_mean"].sel(sink) > 2 * start["strays_out_mean"].sel(sink)
    assert homing["spawners_mean"].sel(sink) < 0.1
    assert homing["spawners_mean"].sel(source) > 1.1 * start["spawners_mean"].sel(source)
    assert of(run(4, 0.05), "reaches_occupied") > 1.9


def test_how_good_collection_must_be():
    runs = {share: run(5, share, 50) for share in (1, 0.9, 0.5, 0.35, 0.25)}
    assert [of(runs[share]) for share in (1, 0.9, 0.5)] == approx([790, 650, 210], rel=0.05)
    assert of(runs[0.35], "quasi_extinction_probability") < 0.1
    assert of(runs[0.25], "quasi_extinction_probability") > 0.9


def test_harvest_rules_and_risk():
    fixed, target = run(6, replicates=2000), run(6, 150)
    assert of(fixed, "quasi_extinction_probability") == approx(1 / 3, abs=0.07)
    assert of(target, "quasi_extinction_probability") < 0.02
    assert of(target, "mean_harvest") == approx(of(fixed, "mean_harvest"), rel=0.07)
    assert of(target, "cv_harvest") > 1.2 * of(fixed, "cv_harvest")
    assert of(run(6, 600), "mean_harvest") < 0.5 * of(fixed, "mean_harvest")


def test_a_teacher_can_save_from_notepad_and_use_a_scenario_beside_the_lesson(tmp_path):
    (tmp_path / "creek.toml").write_text('extends = "starter"\nname = "Our creek"')
    text = FIRST.read_text().replace('"starter"', '"creek.toml"').replace("\n", "\r\n")
    (tmp_path / "ours.txt").write_bytes(text.encode("utf-8-sig"))
    *others, ours = lesson_files.read_lessons(tmp_path)
    assert len(others) == 6
    assert ours.scenario.name == "Our creek"
    assert ours.predictions == {"The dam": False, "The first year at sea": True, "The fishery": False}


def test_every_faulty_lesson_is_named_with_its_fault(tmp_path):
    faults = [
        ("+++\ntitle", "title", "starts with its settings"),
        ("title =", "titel =", "Did you mean 'title'"),
        ("high = 0.8", "high = ", "not valid TOML"),
        ('"starter"', '"startr"', "Did you mean 'starter'"),
        ("dam.juvenile_mortality", "dam.juvenile_mortalty", "is not a setting"),
        ("dam.juvenile_mortality", "ocean.mortality.1", "use places.ocean.mortality.1.times"),
        ("high = 0.8", "high = 1.5", "must be from 0 to 1"),
        ("high = 0.8", "high = 0.1", "take in the value at the start"),
        ('"mean_smolts"', '"mean_smelts"', "Did you mean 'mean_smolts'"),
        ('"losses"', '"deaths"', "show.1 is 'deaths'"),
        ("[control]", "[set]\nfounders.years = 3\n[control]", 'as in "founders.years"'),
        ("## Try it", "## Try", "must come the headings"),
        ("[x]", "[ ]", "the right one"),
    ]
    for n, (old, new, _) in enumerate(faults):
        (tmp_path / f"{n:02}.md").write_text(FIRST.read_text().replace(old, new))
    with pytest.raises(fishabm.InputError) as caught:
        lesson_files.read_lessons(tmp_path)
    for n, (_, _, message) in enumerate(faults):
        assert any(fault.startswith(f"{n:02}.md: ") and message in fault for fault in caught.value.faults), message
    with pytest.raises(fishabm.InputError, match="not a folder with lessons"):
        lesson_files.read_lessons(tmp_path / "missing")


def test_the_lesson_in_the_manual(tmp_path):
    manual = (Path(__file__).parents[2] / "docs" / "guide" / "app.md").read_text(encoding="utf-8")
    (tmp_path / "silt.md").write_text(
        next(block for block in manual.split("```") if "[control]" in block)[len("text") :]
    )
    lesson = lesson_files.read_lessons(tmp_path)[-1]
    silted = fishabm.run(lesson.scenario, changes={lesson.control.key: 0.75})
    assert of(silted) / of(fishabm.run(lesson.scenario)) == approx(2 / 3, abs=0.05)
