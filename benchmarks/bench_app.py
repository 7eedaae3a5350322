"""How long the app takes to redraw in Chromium after a slider moves. Needs Chromium and the `dev` extra."""

import statistics
import sys
from pathlib import Path

from fishabm.viz.server import running
from measuring import Figure

sys.path.append(str(Path(__file__).parents[1] / "tests" / "helpers"))

_KEY = "places.collector.collection"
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


def measure() -> list[Figure]:
    from browser import Tab, chromium

    with running("127.0.0.1", 0) as url, chromium() as browser:
        page = Tab(browser, url).page
        page.wait_for_selector("#command")
        alone = [page.evaluate(_MOVE, [_KEY, value]) for value in (0.95, 0.9, 0.85, 0.8, 0.75)]
        page.click("#pin")
        page.wait_for_selector(".note")
        paired = [page.evaluate(_MOVE, [_KEY, value]) for value in (0.99, 0.94, 0.89, 0.84, 0.79)]
    label = "App: redraw after a slider moves (deschutes-chinook, 100 replicates)"
    return [
        Figure(label, statistics.median(alone), "s", at_most=1.25),
        Figure("App: the same beside a pinned baseline", statistics.median(paired), "s", at_most=1.25),
    ]
