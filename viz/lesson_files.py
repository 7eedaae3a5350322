"""Lessons as text files: settings in TOML between two lines of +++, then four headed parts in Markdown."""

import re
import tomllib
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

from pydantic import ValidationError

import fishabm
from fishabm import bundled
from fishabm.errors import InputError, suggest
from fishabm.scenario.schema.settings import Settings, setting
from fishabm.tables.text import decode, read_bytes

from . import caps
from .choosing.controls import Control, control_for

_PARTS = ("Question", "Prediction", "Try it", "Explanation")
_MOST_BYTES = 200_000
Shown = Literal["spawners", "harvest", "futures", "losses", "reaches", "map", "tried"]


class Slider(Settings):
    key: str = setting(..., "The dotted key of the setting that it moves.")
    label: str | None = setting(None, "Its name for the student.")
    low: float | None = setting(None, "Its left end.")
    high: float | None = setting(None, "Its right end.")
    step: float | None = setting(None, "Its step.", gt=0)


class Header(Settings):
    title: str = setting(..., "The lesson's name in the list.")
    scenario: str = setting(..., "A bundled scenario, or a scenario file beside the lesson.")
    replicates: int = setting(100, "How many times the run is repeated.")
    set: dict[str, Any] = setting({}, "Dotted keys, in quotes, and their values in this lesson.")
    control: Slider = setting(..., "The slider.")
    metrics: list[str] = setting(["long_run_spawners"], "The figures shown.", min_length=1, max_length=4)
    show: list[Shown] = setting(["spawners", "tried"], "The charts and tables shown.", min_length=1)


@dataclass(frozen=True)
class Lesson:
    file: str
    header: Header
    scenario: fishabm.Scenario
    control: Control
    # The text under each heading, and the predictions on offer, each with whether it is right.
    parts: dict[str, str]
    predictions: dict[str, bool]


def _parts(body: str) -> dict[str, str]:
    preamble, *headings_and_texts = re.split(r"^## +(.+?) *$", body, flags=re.MULTILINE)
    headings = [heading.capitalize() for heading in headings_and_texts[::2]]
    texts = [text.strip() for text in headings_and_texts[1::2]]

    if preamble.strip() or headings != list(_PARTS):
        wanted = ", ".join(f"'## {part}'" for part in _PARTS)
        raise InputError(f"after the second +++ must come the headings {wanted}, in that order and no others.")
    return dict(zip(headings, texts, strict=True))


def _predictions(text: str) -> dict[str, bool]:
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    predictions = {}
    for line in lines:
        if match := re.fullmatch(r"[-*] \[(?P<mark>[ xX])\] +(?P<answer>.+)", line):
            predictions[match["answer"]] = match["mark"] != " "

    if len(predictions) < max(len(lines), 2) or not any(predictions.values()):
        raise InputError(
            "Prediction must be two or more different lines, each '- [ ] a wrong answer' or '- [x] the right one'."
        )
    return predictions


def _control(scenario: fishabm.Scenario, slider: Slider) -> Control:
    control = control_for(scenario, slider.key, scenario.numbers())
    control = replace(control, **slider.model_dump(exclude_none=True))

    if not control.low <= control.start <= control.high or control.low == control.high:
        raise InputError(
            f"the control runs from {control.low:g} to {control.high:g}, "
            f"but must rise and take in the value at the start, {control.start:g}."
        )

    for end in (control.low, control.high):
        scenario.change({control.key: control.read(end)}, origin="an end of the control")
    return control


def _dotted(location: tuple[int | str, ...]) -> str:
    """The key of a fault that pydantic found, counting a list's entries from 1."""
    return ".".join(str(part + 1) if isinstance(part, int) else part for part in location)


def _header(text: str) -> Header:
    try:
        # The blank line stands for the +++, so that a fault's line number is that of the file.
        header = Header.model_validate(tomllib.loads("\n" + text))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"the settings are not valid TOML: {error}.") from None
    except ValidationError as error:
        raise InputError(*(f"{_dotted(fault['loc'])} {fault['msg']}" for fault in error.errors())) from None

    for key, value in header.set.items():
        if isinstance(value, dict) and "." not in key:  # as TOML reads a dotted key without quotes
            example = f"{key}.{next(iter(value), '')}"
            raise InputError(f'under [set], write each key whole and in quotes, as in "{example}".')
    return header


def _scenario(header: Header, folder: Path) -> fishabm.Scenario:
    beside = folder / header.scenario
    bundled_paths = bundled.scenarios() | {f"species/{name}": path for name, path in bundled.species().items()}
    if beside.is_file():
        scenario = fishabm.load(beside)
    elif header.scenario in bundled_paths:
        scenario = fishabm.load(bundled_paths[header.scenario])
    else:
        hint = suggest(header.scenario, bundled_paths)
        raise InputError(f"scenario '{header.scenario}' is neither bundled nor beside the lesson. {hint}")

    changes = {"replicates": header.replicates, **header.set}
    return caps.within_caps(scenario.change(changes, origin="[set]"))


def _read(path: Path) -> Lesson:
    text = decode(read_bytes(path, _MOST_BYTES), path.name)
    text = re.sub(r"\r\n?", "\n", text)
    match = re.fullmatch(r"\s*\+\+\+ *\n(?P<header>.*?)\n\+\+\+ *\n(?P<body>.*)", text, flags=re.DOTALL)
    if not match:
        raise InputError("a lesson starts with its settings between two lines of +++.")

    header = _header(match["header"])
    parts = _parts(match["body"])
    scenario = _scenario(header, path.parent)
    control = _control(scenario, header.control)
    return Lesson(path.name, header, scenario, control, parts, _predictions(parts["Prediction"]))


def _read_own(path: Path) -> Lesson:
    """Which metrics a scenario has is known only from a run. The tests do this for the bundled lessons."""
    lesson = _read(path)
    pilot = fishabm.run(lesson.scenario, replicates=1)
    for name in lesson.header.metrics:
        pilot.metric(name)
    return lesson


def _files(folder: Path) -> list[Path]:
    files = sorted(path for path in folder.glob("*") if path.suffix.lower() in (".md", ".txt") and path.is_file())
    if not files:
        raise InputError(f"{folder} is not a folder with lessons in it: files whose names end in .md or .txt.")
    return files


def read_lessons(own: str | Path | None = None) -> list[Lesson]:
    """The bundled lessons, then those in a teacher's folder. Raises `InputError` for every file at fault."""
    lessons = [_read(path) for path in _files(Path(__file__).parent / "lessons")]
    if own is None:
        return lessons

    faults = []
    for path in _files(Path(own)):
        try:
            lessons.append(_read_own(path))
        except InputError as error:
            faults += [f"{path.name}: {fault}" for fault in error.faults]

    if faults:
        raise InputError(*faults)
    return lessons
