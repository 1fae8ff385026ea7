"""Headless Chromium."""

import shutil

import pytest

FEW_FRAMES = "window.requestAnimationFrame = draw => setTimeout(draw, 400)"  # drawing is the dear part
DOUBLE_CLICK_MS = 600  # within which the page takes a click on the same spot for part of the last


def close_setup(tab):
    """Its button lies where the one that opened it was."""
    tab.wait_for_timeout(DOUBLE_CLICK_MS)
    tab.click("#close-setup")


def chromium():
    """A generator of one headless browser, for a fixture."""
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        pytest.skip("needs chromium")
    quiet = ["gpu", "quic", "background-networking", "component-update", "sync"]
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        flags = ["--no-first-run", *(f"--disable-{name}" for name in quiet)]
        browser = playwright.chromium.launch(executable_path=path, args=flags)
        yield browser
        browser.close()
