"""Forms and buttons. Each sends its `data-event` when it is used (see app.js), and `Visit.on` hears it."""

import math
from collections.abc import Mapping

from htmltools import Tag, TagChild, tags
from shiny import ui

from fishabm.errors import InputError

from . import caps
from .widgets import options


def form(event: str, action: str, *fields: TagChild) -> Tag:
    """It sends the text of its fields, by name."""
    submit = tags.button(action, type="submit", class_="btn btn-primary btn-sm")
    return tags.form(*fields, submit, data_event=event, novalidate="", class_="fields")


def button(text: str, event: str, value: str = "", label: str | None = None) -> Tag:
    return tags.button(
        text, type="button", data_event=event, data_value=value, aria_label=label, class_="btn btn-default btn-sm"
    )


def downloads(**texts_by_name: str) -> Tag:
    """A row of buttons for files that `Visit.offer` makes."""
    buttons = [
        tags.button(text, type="button", data_download=name, class_="btn btn-default btn-sm")
        for name, text in texts_by_name.items()
    ]
    return tags.div("Download", *buttons, class_="tools")


def text_field(label: str, name: str, value: str = "") -> Tag:
    return tags.label(label, tags.input(type="text", name=name, value=value, maxlength="80", autocomplete="off"))


def number_box(name: str, value: float | None, label: str | None = None) -> Tag:
    text = "" if value is None else f"{value:.12g}"
    return tags.input(type="number", name=name, value=text, step="any", aria_label=label)


def number_field(label: str, name: str, value: float | None = None) -> Tag:
    return tags.label(label, number_box(name, value))


def menu_field(label: str, name: str, menu: Mapping[str, str | Mapping[str, str]], chosen: str = "") -> Tag:
    return tags.label(label, tags.select(*options(menu, chosen), name=name, aria_label=label))


def upload(input_id: str, label: str, *, multiple: bool) -> Tag:
    """Files that are over the caps are not sent. The event INPUT_ID_too_large is sent in their place."""
    return tags.div(
        ui.input_file(input_id, label, multiple=multiple, width="100%"),
        data_most_bytes=str(caps.UPLOAD_BYTES),
        data_most_files=str(caps.UPLOAD_FILES),
        data_refusal=f"{input_id}_too_large",
    )


def read_number(sent: Mapping[str, str], name: str, label: str) -> float:
    """A whole number stays whole, as some settings need."""
    try:
        value = float(sent.get(name, ""))
    except ValueError:
        value = math.nan

    if not math.isfinite(value):
        raise InputError(f"“{label}” needs a number.")
    return int(value) if value.is_integer() else value
