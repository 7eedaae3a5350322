"""The settings reference is made from the schema, and the Python reference from the docstrings."""

import re
import runpy
from pathlib import Path

import fishabm
from fishabm.scenario.schema.settings import Settings

DOCS = Path(__file__).parents[2] / "docs"


def families(settings):
    for child in settings.__subclasses__():
        yield child
        yield from families(child)


def test_the_reference_is_current_and_has_every_setting():
    page = (DOCS / "reference" / "settings.md").read_text(encoding="utf-8")
    assert page == runpy.run_path(str(DOCS / "develop" / "make_settings.py"))["render"](), (
        "Run: python docs/develop/make_settings.py"
    )
    homes = ("fishabm.scenario.", "fishabm.places.")
    ours = (each for each in families(Settings) if each.__module__.startswith(homes))
    listed = set(re.findall(r"(?m)^\| `(\w+)` \|", page))
    assert {name for each in ours for name in each.model_fields} - listed == {"kind"}


def test_the_python_reference_is_current_and_has_every_public_name():
    page = (DOCS / "reference" / "python.md").read_text(encoding="utf-8")
    assert page == runpy.run_path(str(DOCS / "develop" / "make_python.py"))["render"](), (
        "Run: python docs/develop/make_python.py"
    )
    assert set(re.findall(r"(?m)^### `(\w+)`", page)) == {*fishabm.__all__, "list"}


def test_the_members_in_the_python_reference_exist():
    scenario = fishabm.load("starter", replicates=2, years=12)
    examples = {
        "Scenario": scenario,
        "Result": fishabm.run(scenario),
        "Answer": fishabm.explain(scenario),
        "InputError": fishabm.InputError("A fault."),
        "Progress": fishabm.Progress(),
        "River": fishabm.River(scenario),
    }
    members = runpy.run_path(str(DOCS / "develop" / "make_python.py"))["MEMBERS"]
    for name, listed in members.items():
        assert set(listed.split()) <= set(dir(examples[name])), name
