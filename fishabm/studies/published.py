"""The figures that the studies printed."""

import pandas as pd

from fishabm import bundled


def published(name: str) -> pd.DataFrame:
    """A table of published figures from data/published. Its comment lines give the source."""
    path = bundled.folder("data") / "published" / f"{name}.csv"
    return pd.read_csv(path, comment="#", keep_default_na=False, na_values=[""])
