"""Listing the bundled scenarios."""

import tomllib

import pandas as pd

from fishabm import bundled


def list_scenarios() -> pd.DataFrame:
    """The `name`, `kind`, `title` and `description` of each bundled scenario and harvest rule, the starter first."""
    rows = []
    for kind, paths in (("scenario", bundled.listed_scenarios()), ("rule", bundled.rules())):
        for name in sorted(paths, key=lambda name: name != "starter"):
            stated = tomllib.loads(paths[name].read_text(encoding="utf-8"))
            rows.append((name, kind, stated["name"], stated["description"]))
    return pd.DataFrame(rows, columns=["name", "kind", "title", "description"])
