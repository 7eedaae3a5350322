"""How long the app keeps one tab waiting, and a class. Needs Chromium and the `dev` extra."""

import asyncio
import gc
import json
import statistics
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from fishabm.viz.server import running
from measuring import Figure
from websockets.asyncio.client import connect

from fishabm.cli.main import GARBAGE_THRESHOLDS

sys.path.append(str(Path(__file__).parents[1] / "tests" / "helpers"))

_RIVER = "?scenario=deschutes-chinook"
_KEY = "places.collector.collection"
_CLASS = 30
# Timed inside the page, from the slider's release until the new chart is decoded.
_MOVE = """async ([key, value]) => {
  const slider = document.querySelector(`[data-key="${key}"] [type=range]`);
  const started = performance.now();
  slider.value = value;
  for (const name of ["input", "change"]) slider.dispatchEvent(new Event(name, { bubbles: true }));
  while (!document.querySelector("#command").textContent.includes(`=${value} `)) {
    await new Promise((next) => setTimeout(next, 10));
  }
  await document.querySelector("#explore_view img").decode();
  return (performance.now() - started) / 1000;
}"""


async def _open_tab(url: str, greeting: str, everyone: asyncio.Barrier) -> float:
    """Connect as a browser does, and return the time at which the sliders and the result have come."""
    address = f"{url.replace('http', 'ws')}websocket/"
    async with connect(address, max_size=None, max_queue=None, proxy=None) as connection:
        await connection.send(greeting)
        awaited = {"settings", "explore_view"}
        while awaited:
            values = json.loads(await connection.recv()).get("values", {})
            awaited -= {name for name, value in values.items() if value}

        served = time.perf_counter()
        await everyone.wait()  # nobody closes a tab on seeing the result
        return served


def _wait_of_the_last(url: str, greeting: str, tabs: int, seed: int) -> float:
    """A class's browsers run on other computers, so these tabs only replay a real one's first message."""
    unseen = greeting.replace(_RIVER, f"{_RIVER}&seed={seed}")
    assert unseen != greeting

    async def open_all() -> float:
        everyone = asyncio.Barrier(tabs)
        return max(await asyncio.gather(*(_open_tab(url, unseen, everyone) for _ in range(tabs))))

    started = time.perf_counter()
    return asyncio.run(open_all()) - started


def measure() -> list[Figure]:
    """With garbage collected as seldom as it is under `fishabm app`."""
    usual = gc.get_threshold()
    gc.set_threshold(*GARBAGE_THRESHOLDS)
    try:
        return _measure()
    finally:
        gc.set_threshold(*usual)


def _measure() -> list[Figure]:
    from browser import Tab, chromium

    with running("127.0.0.1", 0) as url:
        with chromium() as browser:
            page = Tab(browser, url, _RIVER).page
            page.wait_for_selector("#command")

            sent: list[str] = []
            page.on("websocket", lambda connection: connection.on("framesent", lambda frame: sent.append(frame)))
            page.evaluate("sessionStorage.clear()")
            page.reload()
            page.wait_for_selector("#command")

            alone = [page.evaluate(_MOVE, [_KEY, value]) for value in (0.95, 0.9, 0.85, 0.8, 0.75)]
            page.click("[data-event=pin]")
            page.wait_for_selector(".note")
            paired = [page.evaluate(_MOVE, [_KEY, value]) for value in (0.99, 0.94, 0.89, 0.84, 0.79)]

        one_tab = []
        whole_class = []
        # In this process the tabs would take turns with the server at Python's lock.
        with ProcessPoolExecutor(1, get_context("spawn")) as browsers:
            for seed in range(10, 24, 2):
                one_tab.append(browsers.submit(_wait_of_the_last, url, sent[0], 1, seed).result())
                whole_class.append(browsers.submit(_wait_of_the_last, url, sent[0], _CLASS, seed + 1).result())

    one_wait = statistics.median(one_tab)
    label = "App: redraw after a slider moves (deschutes-chinook, 100 replicates)"
    return [
        Figure(label, statistics.median(alone), "s", at_most=1.25),
        Figure("App: the same beside a pinned baseline", statistics.median(paired), "s", at_most=1.25),
        Figure("App: one tab's wait for a run that is new", one_wait, "s"),
        Figure(
            f"App: the last of {_CLASS} tabs' wait, over that", statistics.median(whole_class) / one_wait, at_most=3
        ),
    ]
