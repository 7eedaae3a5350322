"""What a question found, laid out as in its report."""

from collections.abc import Hashable
from dataclasses import dataclass

import pandas as pd
from htmltools import HTML, Tag, tags

import fishabm
from fishabm.reports.wording import cell_text

from .. import widgets
from ..messages import for_the_app
from . import charts

_MOST_ROWS = 40


@dataclass(frozen=True)
class Answered:
    # What was asked, by which tabs share it.
    key: Hashable
    answer: fishabm.Answer
    view: HTML


def frame(table: pd.DataFrame) -> Tag:
    rows = [
        [cell_text(value, column) for column, value in zip(table.columns, row, strict=True)]
        for row in table.head(_MOST_ROWS).itertuples(index=False)
    ]
    shown = widgets.table(list(map(str, table.columns)), rows).add_class("worded")
    if len(table) > _MOST_ROWS:
        shown.insert(0, tags.caption(f"The first {_MOST_ROWS} of {len(table):,} rows. The download has them all."))
    return tags.div(shown, class_="scrolling", tabindex="0")


def answered(key: Hashable, answer: fishabm.Answer, about: str, most_figures: int = 1) -> Answered:
    """`about` says which river it is an answer for, since the sliders may have moved on."""
    pictures = [
        charts.picture(figure, f"{answer.title}: {name.replace('_', ' ')}")
        for name, figure in list(answer.figures.items())[:most_figures]
    ]

    view = widgets.card(
        answer.title,
        tags.p(about, class_="caption"),
        *(tags.p(for_the_app(finding)) for finding in answer.findings),
        *pictures[:1],
        None if answer.overview is None else frame(answer.overview),
        *pictures[1:],
    )
    return Answered(key, answer, HTML(str(view.add_class("answer"))))
