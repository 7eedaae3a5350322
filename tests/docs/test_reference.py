"""The scenario reference is made from the schema."""

import re
import runpy
from pathlib import Path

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
