import pytest
from fishabm.viz.drawing import charts
from htmltools import tags


@pytest.fixture
def undrawn(monkeypatch):
    """Figures are built but not rendered, which is most of their cost."""
    monkeypatch.setattr(charts, "picture", lambda _, description: tags.img(alt=description))
