"""How long a user waits, measured in headless Chromium on the same cores as the server."""

import statistics
import time
from collections.abc import Callable
from typing import Any

from playwright.sync_api import sync_playwright

from tests.browser.driver import App, launch, served

_WATCH = """([title, layer]) => {
  const plot = [...Bokeh.documents[0].all_models].find((m) => m.renderers && m.title?.text?.startsWith(title))
  const source = (plot.renderers.find((r) => r.name === layer) ?? plot.renderers.at(-1)).data_source
  const old = source.data
  let start
  for (const kind of ["keydown", "pointerup"]) addEventListener(kind, () => (start = performance.now()), {capture: true, once: true})
  window.waited = new Promise((resolve) => {
    const look = () => source.data === old ? requestAnimationFrame(look) : requestAnimationFrame(() => resolve(performance.now() - start))
    look()
  })
}"""


def delay(app: Any, plot: str, layer: str, act: Callable[[], object]) -> float:
    """The median time from a key or the mouse button to the frame that shows new data."""
    waits = []
    for _ in range(7):
        app.page.evaluate(_WATCH, [plot, layer])
        act()
        waits.append(app.page.evaluate("window.waited") / 1000)
        app.settle()
    return statistics.median(waits)


def main() -> None:
    with served() as url, sync_playwright() as playwright:
        browser = launch(playwright)
        App(browser, url).page.context.close()
        time.sleep(5)
        start = time.perf_counter()
        app = App(browser, url)
        print(f"  New tab to first plot, empty browser cache: {time.perf_counter() - start:.2f} s (aim 3)")
        app.click("Maps")
        seconds = delay(app, "Residual", "image", lambda: app.field("Grid spacing (m)").press("ArrowUp"))
        print(f"  Grid spacing to map: {seconds:.2f} s (aim 0.3)")
        app.click("Design")
        handle = app.page.locator(".noUi-handle").first
        seconds = delay(app, "Recovered", "image", lambda: handle.press("ArrowRight"))
        print(f"  Quadrant slider to picture: {seconds:.2f} s (aim 0.2)")
