"""Figures as PNG and SVG. Laying a figure out costs more than writing it, so one pass makes both."""

from __future__ import annotations

import io
import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from matplotlib.backend_bases import GraphicsContextBase, RendererBase
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.backends.backend_svg import RendererSVG
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from PIL import Image

_DPI = 150
_POINTS_PER_INCH = 72
# All that artists ask of a renderer when they draw.
_STROKES = ("draw_path", "draw_markers", "draw_path_collection", "draw_quad_mesh", "draw_image", "draw_text")


class Pictures(NamedTuple):
    png: bytes
    svg: str


def to_png(figure: Figure, dpi: int = _DPI) -> bytes:
    """Like `savefig`, which draws every figure twice over."""
    return _draw(figure, dpi)


def to_pictures(figure: Figure) -> Pictures:
    """The figure in both formats."""
    width, height = figure.get_size_inches()
    text = io.StringIO()

    vectors = _PixelSVG(int(width * _DPI), int(height * _DPI), text, metadata={"Date": None})
    png = _draw(figure, _DPI, vectors)
    vectors.finalize()

    true_size = f'width="{width:g}in" height="{height:g}in"'
    return Pictures(png, re.sub(r'width="[\d.]+pt" height="[\d.]+pt"', true_size, text.getvalue(), count=1))


def _draw(figure: Figure, dpi: int, vectors: RendererSVG | None = None) -> bytes:
    own_dpi = figure.dpi
    figure.set_dpi(dpi)
    try:
        canvas = FigureCanvasAgg(figure)
        pixels: RendererAgg = canvas.get_renderer()
        if vectors is not None:
            for name in _STROKES:
                setattr(pixels, name, _both(getattr(pixels, name), getattr(vectors, name)))

        canvas.draw()
        picture = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    finally:
        figure.set_dpi(own_dpi)
        FigureCanvasAgg(figure)  # so that a later drawing does not go to this SVG

    content = io.BytesIO()
    picture.save(content, format="png", dpi=(dpi, dpi), compress_level=2)
    return content.getvalue()


def _both(first: Callable[..., None], second: Callable[..., None]) -> Callable[..., None]:
    def call(*arguments: Any, **keywords: Any) -> None:
        first(*arguments, **keywords)
        second(*arguments, **keywords)

    return call


class _PixelSVG(RendererSVG):
    """An SVG whose unit is the PNG's pixel. Only widths, dashes and letters come in points, and need scaling."""

    _SCALE = _DPI / _POINTS_PER_INCH

    # The plain version goes through draw_path, where it is scaled.
    draw_path_collection = RendererBase.draw_path_collection  # type: ignore[assignment]

    def draw_path(self, gc: GraphicsContextBase, *arguments: Any, **keywords: Any) -> None:
        super().draw_path(self._scaled(gc), *arguments, **keywords)

    def draw_markers(self, gc: GraphicsContextBase, *arguments: Any, **keywords: Any) -> None:
        super().draw_markers(self._scaled(gc), *arguments, **keywords)

    def draw_text(  # type: ignore[override]
        self, gc: GraphicsContextBase, x: float, y: float, text: str, font: FontProperties, *rest: Any, **keywords: Any
    ) -> None:
        larger = font.copy()
        larger.set_size(font.get_size_in_points() * self._SCALE)
        super().draw_text(gc, x, y, text, larger, *rest, **keywords)

    def _scaled(self, pen: GraphicsContextBase) -> GraphicsContextBase:
        scaled = self.new_gc()
        scaled.copy_properties(pen)
        scaled.set_linewidth(pen.get_linewidth() * self._SCALE)

        offset, dashes = pen.get_dashes()
        if dashes is not None:
            scaled.set_dashes(offset * self._SCALE, np.multiply(dashes, self._SCALE))
        return scaled
