"""Labels keep the spellings that saved results hold."""

import pytest

from fishabm.engine.labels import RouteTaken, Smoltification, SmoltState, YearAtSea, read_label


@pytest.mark.parametrize(
    ("label", "text"),
    [
        (YearAtSea(12), "year 12 at sea"),
        (RouteTaken("year 1 at sea"), "route: year 1 at sea"),
        (SmoltState("none", "healthy"), "state: stress none, healthy"),
        (Smoltification("full"), "smoltification: full"),
        (None, "lost at sea"),
    ],
)
def test_a_label_is_written_and_read_back(label, text):
    assert read_label(text) == label
    assert label is None or str(label) == text
