"""The manual's pages as HTML, served beside the app so that they need no network."""

from functools import cache
from pathlib import Path

from htmltools import HTML, tags
from markdown_it import MarkdownIt
from mdit_py_plugins.anchors import anchors_plugin
from starlette.responses import FileResponse, HTMLResponse, PlainTextResponse, Response
from starlette.types import ASGIApp, Receive, Scope, Send

from fishabm import bundled

_SERVED = (".md", ".png", ".svg", ".ipynb")


def link(page: str) -> str:
    """The address, from the app's own, of a page such as guide/app.md."""
    return f"manual/{page}"


@cache
def _files() -> dict[str, Path]:
    folder = bundled.folder("docs")
    return {path.relative_to(folder).as_posix(): path for path in folder.rglob("*") if path.suffix in _SERVED}


def _as_html(name: str) -> str:
    text = _files()[name].read_text(encoding="utf-8")
    title = text.partition("\n")[0].lstrip("# ")
    body = MarkdownIt("commonmark").enable("table").use(anchors_plugin, max_level=4).render(text)
    top = "../" * name.count("/")

    head = tags.head(
        tags.meta(charset="utf-8"),
        tags.meta(name="viewport", content="width=device-width, initial-scale=1"),
        tags.title(title),
        tags.link(rel="icon", href="data:,"),
        tags.link(rel="stylesheet", href=f"{top}../manual.css"),
    )
    navigation = tags.nav(tags.a("The manual", href=f"{top}index.md"), tags.a("The app", href=f"{top}../"))
    return f"<!DOCTYPE html>\n{tags.html(head, tags.body(navigation, tags.main(HTML(body))), lang='en')}"


def _respond(name: str) -> Response:
    if name not in _files():
        return PlainTextResponse("The manual has no such page.", 404)
    if name.endswith(".md"):
        return HTMLResponse(_as_html(name))
    return FileResponse(_files()[name])


def with_manual(app: ASGIApp) -> ASGIApp:
    async def serve(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and scope["path"].startswith("/manual/"):
            name = scope["path"].removeprefix("/manual/") or "index.md"
            await _respond(name)(scope, receive, send)
        else:
            await app(scope, receive, send)

    return serve
