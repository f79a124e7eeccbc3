"""Open a report in headless Chromium, as the tests and the benchmark do."""

import shutil
from contextlib import contextmanager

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

    def __init__(self, browser, file, width=1400):
        self.page, self.problems = browser.new_page(viewport={"width": width, "height": 900}), []
        address, note = file.resolve().as_uri(), self.problems.append
        self.page.on("console", lambda line: line.type == "error" and note(line.text))
        self.page.on("pageerror", lambda error: note(str(error)))
        self.page.on("request", lambda request: request.url != address and note(request.url))
        self.page.goto(address)
        self.page.wait_for_selector("body[data-drawn]")

    def text(self, selector):
        return self.page.inner_text(selector)

    def show(self, year, basis="current", block=None):
        self.page.select_option("#year", str(year))
        self.page.select_option("#basis", basis)
        self.page.wait_for_selector(f"body[data-drawn='{year} {basis}']")
        if block:
            self.page.select_option("#block", block)

    def click_cell(self, row_code, col_code):
        row, column = (
            [name.endswith(f"({code})") for name in self.options(axis)].index(True)
            for axis, code in (("row", row_code), ("column", col_code))
        )
        grid = self.page.evaluate("layout")
        x, y = (
            grid["left"] + (column + 0.5) * grid["wide"],
            grid["top"] + (row + 0.5) * grid["high"],
        )
        self.page.click("#map", position={"x": x, "y": y})

    def options(self, name):
        return self.page.locator(f"#{name} option").all_text_contents()

    def figures(self, kind):
        """The explanation's amounts for each `step`, each `part` of balancing, or the `total`."""
        cells = self.page.locator(f"#explanation .{kind} .figure").all_text_contents()
        return [float(text.replace(",", "").replace("\N{MINUS SIGN}", "-")) for text in cells]
