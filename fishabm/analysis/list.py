"""Listing the bundled scenarios."""

from __future__ import annotations

import tomllib
from typing import TYPE_CHECKING

import pandas as pd

from fishabm import bundled

if TYPE_CHECKING:
    pass


def list_scenarios() -> pd.DataFrame:
    """The `name`, `kind`, `title` and `description` of each bundled scenario and harvest rule, the starter first."""
    rows = []
    for kind, paths in (("scenario", bundled.scenarios()), ("rule", bundled.rules())):
        for name in sorted(paths, key=lambda name: name != "starter"):
            stated = tomllib.loads(paths[name].read_text(encoding="utf-8"))
            rows.append((name, kind, stated["name"], stated["description"]))
    return pd.DataFrame(rows, columns=["name", "kind", "title", "description"])
