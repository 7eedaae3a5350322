"""Write docs/reference/python.md from the public signatures and docstrings: python docs/develop/make_python.py"""

import inspect
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import fishabm

PAGE = Path(__file__).parents[1] / "reference" / "python.md"
OPENING = """\
# Python reference

Each [command](commands.md) is a function of the same name. Its keywords are the command's flags, with `_` for `-`,
except that `--set` is `changes`, `--for` is `key`, `--from` is `source` and `--no-browser` is `browser=False`. Any
table may be a pandas DataFrame. The [notebook](../guide/notebook.ipynb) is a longer tour.

```python
import fishabm

rate = "places.fishery.rule.rate"
river = fishabm.load("starter", replicates=100)

print(fishabm.run(river).metrics)
print(fishabm.compare(river, variant={rate: 0.1}).findings[0])
print(fishabm.sweep(river, vary={rate: [0, 0.2, 0.4]}, metric="mean_harvest").table)
print(fishabm.solve(river, key=rate, between=(0, 0.9), target={"mean_spawners": 300}).summary["value"])
```

Modules below `fishabm`, and members that the manual does not name, are internal and may change. This page is made from
the docstrings by `python docs/develop/make_python.py`, so change those and not the page.
"""
# The members that users may rely on. Those of a place are in develop/places.md.
MEMBERS = {
    "Scenario": "name years reach_names systems notes numbers change to_toml save",
    "Result": "name metrics metric futures summary risk_class losses years reaches fates passage jeopardy "
    "jeopardy_verdicts observed tags tag_events detections data figures run scenario save",
    "Answer": "title findings summary tables table figures scenario save",
    "InputError": "faults",
    "Progress": "compiling advance note",
    "River": "step change year places reaches",
}
# The classes that users call themselves, and so need the signature of.
CONSTRUCTED = {"River"}
# These are annotated types, whose docstring is that of `typing.Annotated`.
SETTING_TYPES = {
    "Share": "The type of a place's setting that lies from 0 to 1, and may vary like any other number.",
    "Amount": "The type of a place's setting that is 0 or more, and may vary like any other number.",
}
SEE_ALSO = {
    "Result": "[Outputs](outputs.md#from-python) describes the tables and figures.",
    "Place": "[Your own places](../develop/places.md) lists its hooks and the steps that it can take.",
}
_SECTION = re.compile(r"^(\w[\w ]*)\n-{3,}\n", re.MULTILINE)
_ENTRY = re.compile(r"^(\S.*)\n((?:[ ]+.*\n?)+)", re.MULTILINE)


def signature(name: str, function: Any) -> str:
    """How to call a function, without the type annotations."""
    parameters = inspect.signature(function).parameters.values()
    bare = [each.replace(annotation=each.empty) for each in parameters if each.name != "self"]
    return f"{name}{inspect.Signature(bare)}"


def one_line(text: str) -> str:
    return " ".join(text.split()).replace("|", "\\|")


def describe(thing: Any) -> Iterator[str]:
    """A docstring as Markdown, with a table for each of its numpydoc sections."""
    opening, *sections = _SECTION.split(inspect.getdoc(thing) or "")
    yield opening.strip() + "\n"

    for title, body in zip(sections[::2], sections[1::2], strict=True):
        entries = _ENTRY.findall(body)
        if not entries:
            yield f"**{title}.** {body.strip()}\n"
            continue

        yield f"| {title} | Meaning |\n|---|---|"
        for names, meaning in entries:
            quoted = ", ".join(f"`{name.strip()}`" for name in names.split(":")[0].split(","))
            yield f"| {quoted} | {one_line(meaning)} |"
        yield ""


def members(owner: type, names: list[str]) -> Iterator[str]:
    """A table of the members that have a docstring, and a list of the rest."""
    rows = []
    plain = []
    for name in names:
        member = getattr(owner, name, None)
        label = signature(name, member) if inspect.isfunction(member) else name
        if member is not None and member.__doc__:
            summary = inspect.cleandoc(member.__doc__).split("\n\n")[0]
            rows.append(f"| `{label}` | {one_line(summary)} |")
        else:
            plain.append(f"`{label}`")

    if rows:
        yield "\n".join(["| Member | Meaning |", "|---|---|", *rows, ""])
    if plain:
        yield textwrap.fill(f"Attributes: {', '.join(plain)}.", 120) + "\n"


def entry(name: str) -> Iterator[str]:
    thing = getattr(fishabm, name)
    yield f"### `{name}`\n"

    if name in SETTING_TYPES:
        yield SETTING_TYPES[name] + "\n"
        return

    if inspect.isfunction(thing) or name in CONSTRUCTED:
        call = textwrap.fill(signature(f"fishabm.{name}", thing), 100, subsequent_indent="    ")
        yield f"```text\n{call}\n```\n"

    yield from describe(thing)
    yield from members(thing, MEMBERS.get(name, "").split())
    if name in SEE_ALSO:
        yield SEE_ALSO[name] + "\n"


def lines() -> Iterator[str]:
    names = sorted((name for name in dir(fishabm) if not name.startswith("_")), key=str.lower)
    functions = [name for name in names if inspect.isfunction(getattr(fishabm, name))]
    classes = [name for name in names if name not in functions]

    yield OPENING
    for heading, group in {"Functions": functions, "Classes and types": classes}.items():
        links = ", ".join(f"[`{name}`](#{name.lower()})" for name in group)
        yield f"## {heading}\n\n{textwrap.fill(links, 120)}\n"
        for name in group:
            yield from entry(name)


def render() -> str:
    return "\n".join(lines())


if __name__ == "__main__":
    PAGE.write_text(render(), encoding="utf-8", newline="\n")
