"""A teacher's own lesson files."""

from pathlib import Path

import pytest
from fishabm.viz import lesson_files
from pytest import approx

import fishabm

FIRST = Path(lesson_files.__file__).parent / "lessons" / "1-where-salmon-die.md"


def of(result):
    return result.metrics["value"]["long_run_spawners"]


def test_a_teacher_can_save_from_notepad_and_use_a_scenario_beside_the_lesson(tmp_path):
    (tmp_path / "creek.toml").write_text('extends = "starter"\nname = "Our creek"')
    text = FIRST.read_text().replace('"starter"', '"creek.toml"').replace("\n", "\r\n")
    (tmp_path / "ours.txt").write_bytes(text.encode("utf-8-sig"))
    *others, ours = lesson_files.read_lessons(tmp_path)
    assert len(others) == 9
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
