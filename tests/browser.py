"""Open a report in headless Chromium, as the tests and the benchmark do."""

import re
import shutil
from contextlib import contextmanager
from urllib.parse import parse_qsl, urlencode

from playwright.sync_api import sync_playwright

CHROMIUM = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)


class Report:
    """An open report. `problems` gathers console errors and requests for anything but the file."""

    def __init__(self, browser, file, width=1280, **choices):
        size = {"width": width, "height": 800}
        self.page, self.problems = browser.new_page(viewport=size), []
        address, note = file.resolve().as_uri(), self.problems.append
        self.page.on("console", lambda line: line.type == "error" and note(line.text))
        self.page.on("pageerror", lambda error: note(str(error)))
        self.page.on(
            "request", lambda sent: sent.url.partition("#")[0] != address and note(sent.url)
        )
        self.page.goto(address + f"#{urlencode(choices)}" * bool(choices))
        self.page.locator("body[data-drawn], #failure:visible").first.wait_for()
        assert self.problems == [], self.problems

    def settled(self):
        """Wait until the page shows what its address says."""
        self.page.evaluate("new Promise((done) => setTimeout(done))")
        self.page.wait_for_function("() => document.body.ariaBusy !== 'true'", polling=5)
        return self

    def text(self, selector):
        return self.settled().page.inner_text(selector)

    def click(self, selector):
        self.page.locator(selector).first.click()
        self.settled()

    def go(self, **choices):
        """Follow a link from outside."""
        self.page.evaluate(
            """(hash) => hash === location.hash || new Promise((done) => {
                   addEventListener("hashchange", () => done(), { once: true });
                   location.hash = hash;
               })""",
            f"#{urlencode(choices)}",
        )
        self.settled()

    def address(self):
        return dict(parse_qsl(self.settled().page.url.partition("#")[2]))

    def show(self, year, basis="current", block=None):
        for name, value in (("year", year), ("basis", basis), ("block", block)):
            if value:
                self.page.select_option(f"#{name}", str(value))
                self.settled()

    def click_cell(self, row_code, col_code):
        shares = []
        for axis, code in (("column", col_code), ("row", row_code)):
            is_it = [name.endswith(f"({code})") for name in self.options(axis)]
            shares.append((is_it.index(True) + 0.5) / len(is_it))
        box = self.page.locator("#map").bounding_box()
        at = {"x": shares[0] * box["width"], "y": shares[1] * box["height"]}
        self.page.click("#map", position=at)
        self.settled()

    def options(self, name):
        return self.page.locator(f"#{name} option").all_text_contents()

    def figures(self, kind):
        """The story's amounts for each `step`, each `part` of balancing, or the `total`."""
        cells = self.settled().page.locator(f"#explanation .own .steps .{kind} .figure")
        return [*map(as_number, cells.all_text_contents())]

    def is_in_window(self, selector):
        """Whether the top of that element is on the screen, and under nothing else."""
        return (
            self.settled()
            .page.locator(selector)
            .first.evaluate(
                """(node) => {
                   const { left, top } = node.getClientRects()[0];
                   return node.contains(document.elementFromPoint(left + 6, top + 6));
               }"""
            )
        )

    def focus(self):
        return self.settled().page.evaluate(
            "document.activeElement.id || document.activeElement.tagName"
        )


def as_number(text):
    return float(text.replace(",", "").replace("\N{MINUS SIGN}", "-"))


def pages_in(pdf):
    return len(re.findall(rb"/Type\s*/Page\b", pdf))
