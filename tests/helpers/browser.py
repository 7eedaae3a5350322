"""Driving the app in Chromium, for the tests and the benchmark."""

import os
import shutil
from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

CHROMIUM = shutil.which("/usr/bin/chromium") or shutil.which("chromium")
# The first run may compile the engine on a busy machine.
PATIENCE_MS = 180_000
FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-domain-reliability",
    "--disable-sync",
    "--disable-gpu",
    "--no-pings",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@contextmanager
def chromium():
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=FLAGS, chromium_sandbox=not is_root)
        expect.set_options(timeout=PATIENCE_MS)
        yield browser
        browser.close()


class Tab:
    """A browser tab on the app. `problems` gathers console errors and requests to anywhere else."""

    expect = staticmethod(expect)

    def __init__(self, browser, url, query="", width=1366, height=768):
        self.page = page = browser.new_page(viewport={"width": width, "height": height})
        self.problems = []
        ours = (url, url.replace("http", "ws"), "data:", "blob:")

        def note_request(request):
            if not request.url.startswith(ours):
                self.problems.append(f"request to {request.url}")

        page.set_default_timeout(PATIENCE_MS)
        page.on("console", lambda message: message.type == "error" and self.problems.append(message.text))
        page.on("pageerror", lambda error: self.problems.append(str(error)))
        page.on("request", note_request)
        page.on("websocket", note_request)
        page.goto(url + query)

    def go(self, name):
        self.page.get_by_role("tab", name=name).click()

    def set(self, key, value):
        """Type a number into a setting's box."""
        box = self.page.locator(f'[data-key="{key}"] [type=number]:visible')
        box.fill(str(value))
        box.blur()

    def submit(self, event, **fields):
        """Fill in a form and send it from the keyboard."""
        form = self.page.locator(f'form[data-event="{event}"]')
        for name, value in fields.items():
            field = form.locator(f'[name="{name}"]')
            if field.evaluate("field => field.tagName") == "SELECT":
                field.select_option(value)
            else:
                field.fill(str(value))
        form.locator("[type=submit]").press("Enter")

    def close(self):
        self.problems += self.page.locator(".shiny-output-error, #shiny-disconnected-overlay").all_inner_texts()
        self.page.close()
        return self.problems
