"""Reading TOML as people type it: a mistake is shown on its line, with the cure."""

import re
import tomllib
from collections.abc import Iterator

from fishabm import limits
from fishabm.errors import InputError
from fishabm.scenario.schema.settings import is_within
from fishabm.scenario.text.messages import how_to_write_number
from fishabm.scenario.text.shorthand import Raw

_PATHS = re.compile(r'\b(?:table|extends)"?\s*=\s*(?:"[^"\n]*"|\[[^\]{]*\])')
_POSITION = re.compile(r" \(at (?:line (\d+), column \d+|end of document)\)")
_QUOTED = re.compile(r""""[^"]*"|'[^']*'""")
_SECTION = re.compile(r"\s*(\[+)([A-Za-z_\"][^\],]*)\]")
_SETTING = re.compile(r"([\w\-.\" ]{1,200}?) *=")
_LONGEST_LINE_SHOWN = 200


def parse_toml(text: str, name: str) -> Raw:
    try:
        raw = tomllib.loads(_PATHS.sub(_with_forward_slashes, text))
    except RecursionError:
        raise InputError(f"{name}: settings are nested more than {limits.NESTING_DEPTH} deep.") from None
    except ValueError as error:
        raise InputError(_explained(str(error), text, name)) from None

    refuse_deep(raw, name)
    return raw


def refuse_deep(node: object, name: str, depth: int = 0) -> None:
    if depth > limits.NESTING_DEPTH:
        raise InputError(f"{name}: settings are nested more than {limits.NESTING_DEPTH} deep.")
    if isinstance(node, dict):
        node = list(node.values())
    if isinstance(node, list | tuple):
        for item in node:
            refuse_deep(item, name, depth + 1)


def _with_forward_slashes(path: re.Match[str]) -> str:
    """In a path a backslash is a Windows separator, doubled or not, and never an escape such as \\t."""
    with_network_prefix = re.sub(r'"\\\\(?:\\\\)?(?=\w)', '"//', path[0])
    return re.sub(r"\\+", "/", with_network_prefix)


def _explained(error: str, text: str, name: str) -> str:
    position = _POSITION.search(error)
    complaint = _POSITION.sub("", error)
    if position is None:
        return f"{name} is not a valid scenario (TOML) file: {complaint}."

    lines = text.rstrip().split("\n")
    number = min(int(position[1] or len(lines)), len(lines))
    if not cure_for(lines[number - 1]):
        number = _line_left_open(lines[:number]) or number

    line = lines[number - 1].strip()[:_LONGEST_LINE_SHOWN]
    cure = cure_for(line) or _cure_by_complaint(complaint, line)
    return f"{name}, line {number}, is not valid in a scenario (TOML) file: {line}\n  {cure}"


def _code_of(line: str) -> str:
    """A line without its comment, and with quoted text emptied."""
    return _QUOTED.sub('""', line[:_LONGEST_LINE_SHOWN]).partition("#")[0].strip()


def _line_left_open(lines: list[str]) -> int | None:
    """The line whose list was never closed. TOML notices that only at the next setting, or at the end."""
    opened_on: list[int] = []
    for number, line in enumerate(lines[:-1], start=1):
        for character in _code_of(line):
            if character == "[":
                opened_on.append(number)
            elif character == "]" and opened_on:
                opened_on.pop()

    last = _code_of(lines[-1])
    starts_afresh = re.match(r"[\w.]+\s*=|\[[A-Za-z]", last)
    return opened_on[-1] if opened_on and starts_afresh else None


def cure_for(line: str) -> str:
    """How to mend a line that TOML refuses, or "" if the mistake is none of the usual ones."""
    return next(_cures(line), "")


def _cures(line: str) -> Iterator[str]:
    code = _code_of(line)
    if re.search("[\u201c\u201d\u2018\u2019]", code):
        yield 'Use straight quotes ("), not curly ones.'
    if re.search("[\u2212\u2013]", code):
        yield "Use the minus sign on the keyboard (-), not a dash."
    if code.replace('""', "").count('"') == 1:
        yield 'Close the text with a second quote (").'

    if section := re.fullmatch(r"\[([A-Za-z][\w. -]*)\]", code):
        parts = [part.strip() for part in section[1].split(".")]
        if any(" " in part for part in parts):
            quoted = ".".join(f'"{part}"' if " " in part else part for part in parts)
            yield f"A name with a space needs quotes: [{quoted}]"
        return
    if colon := re.match(r"([\w.]+)\s*:\s*(.*)", line.strip()):
        yield f"Write = and not a colon: {colon[1]} = {colon[2]}"
    if spaced := re.match(r"(\w+(?: +\w+)+)\s*=", code):
        yield f"Join the words of a setting with _, as in {'_'.join(spaced[1].split())}."
    if code.endswith("="):
        yield "Give the setting a value, or delete the line."
    if code.startswith(("//", ";", "%")):
        yield "A comment starts with #."

    yield from _cures_for_values(code)


def _cures_for_values(code: str) -> Iterator[str]:
    whole_value = code.partition("=")[2].strip()
    if percentage := re.search(r"(-?\d*\.?\d+) ?%", code):
        yield f'Write {float(percentage[1]) / 100:g}, or put the percentage in quotes: "{percentage[1]}%"'
    if "," in whole_value and (cure := how_to_write_number(whole_value)):
        yield cure
    if number := re.search(r"(?<![\w.,])[1-9]\d{0,2}(?:,\d{3})+(?![\d.])|(?<==)\s*\d+,\d+", code):
        yield how_to_write_number(number[0])
    if fraction := re.search(r"(?<![\w.\"])\.\d+", code):
        yield f"Write 0{fraction[0]}, with a digit before the point."
    if unfinished := re.search(r"(?<![\w.])\d+\.(?![\w\"])", code):
        yield f"Write {unfinished[0]}0, with a digit after the point."
    if truth := re.search(r"=\s*(True|TRUE|False|FALSE)\b", code):
        yield f"Write {truth[1].lower()}, in small letters."
    if with_unit := re.fullmatch(r"(-?\d+(?:\.\d+)?) *[A-Za-z]+", whole_value):
        yield f"Write the number without its unit: {with_unit[1]}"
    if re.fullmatch(r"[\d. ]+(?:[-+*/][\d. ]+)+", whole_value):
        yield "Write one number. A range is { uniform = [lowest, highest] }, and sums are not worked out."
    if re.fullmatch(r"[\d.]+(?:, +[\d.]+)+", whole_value):
        yield f"A list needs square brackets: [{whole_value}]"
    if re.search(r'[{,]\s*[\w"]+\s*:', whole_value):
        yield "Write = and not a colon between a name and its value."

    for word in re.finditer(r"[=\[,]\s*([^\W\d][\w ./\\:-]*?)\s*(?:$|[,\]}])", code):
        if "=" in code and word[1] not in ("true", "false", "inf", "nan"):
            yield f'Text needs quotes: "{word[1]}"'


def _cure_by_complaint(complaint: str, line: str) -> str:
    code = _code_of(line)
    if "twice" in complaint or "overwrite" in complaint or "Duplicate" in complaint:
        return "This is given twice. Keep one, and check that it is under the right [section]."
    if code.count("{") > code.count("}"):
        return "Close the { with a } on the same line."
    if code.count("[") > code.count("]"):
        return "Close the [ with a ]."
    if "Expected '='" in complaint:
        return "Write a setting as name = value, and start a comment with #."
    return f"{complaint}."


def line_of(text: str, key: str) -> int | None:
    """The line that states the longest start of a key."""
    key = key.replace('"', "")
    section = ""
    list_of_sections = ""
    best_line = None
    best_key = ""

    for number, line in enumerate(text.split("\n"), start=1):
        if header := _SECTION.match(line):
            section = re.sub(r"\s*\.\s*", ".", header[2].strip()).replace('"', "")
            list_of_sections = section if header[1] == "[[" else ""
            stated = section
        elif list_of_sections and (name := re.match(r'\s*name\s*=\s*"([^"]*)"', line)):
            section = f"{list_of_sections}.{name[1]}"
            stated = section
        elif entry := _SETTING.match(line.lstrip()):
            stated = f"{section}.{entry[1]}".lstrip(".").replace('"', "")
        else:
            continue

        if is_within(key, stated) and len(stated) > len(best_key):
            best_line = number
            best_key = stated
    return best_line
