import pytest
from playwright.sync_api import expect, sync_playwright

from tests.programs import program

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]

expect.set_options(timeout=60_000)


@pytest.fixture
def page():
    """Last among a test's arguments, since Playwright's event loop would be in the way of Kafka's clients."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=program("chromium", "chromium-browser", "google-chrome"), args=QUIET
        )
        # The browser's zone is none of the plants', whose own times the page must show.
        page, errors = browser.new_page(timezone_id="Pacific/Auckland"), []
        page.set_default_timeout(60_000)
        page.on("pageerror", lambda error: errors.append(error.stack))
        yield page
        browser.close()
    assert errors == []
