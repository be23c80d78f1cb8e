"""A real browser, for the tests of the pages."""

import os
import re
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from csa_milp.report.writing import write_report

QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="module")
def browser():
    found = filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"]))
    if not (path := next(found, None)):
        give_up = pytest.fail if os.environ.get("CSA_REQUIRE_BROWSER") == "1" else pytest.skip
        give_up("no chromium, chromium-browser or google-chrome on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture
def show(browser, tmp_path):
    """Open a report. The test fails on any script error, or any request for another file."""
    page, path, faults = browser.new_page(), tmp_path / "report.html", []
    page.on("pageerror", faults.append)
    page.on("console", lambda message: faults.append(message.text))
    page.on("request", lambda r: r.url.startswith(path.as_uri()) or faults.append(r.url))

    def open_report(instance, fronts, **options):
        write_report(instance, fronts, path, **options)
        page.goto(path.as_uri())
        expect(page.locator("#unready")).to_have_count(0)
        return page

    yield open_report
    drawn = page.locator("main").inner_html()
    page.close()
    assert faults == []
    assert not re.search(r"NaN|undefined|Infinity|\[object", drawn)
