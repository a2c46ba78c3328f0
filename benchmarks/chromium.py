"""Chromium for tests and benchmarks. Run as a script, it installs one if none is found."""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Browser, Page, sync_playwright

_NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome")
_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
    "--enable-unsafe-swiftshader",  # WebGL without a graphics card
]


def _installed() -> str | None:
    return os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, _NAMES)), None)


@contextmanager
def chromium() -> Iterator[Browser]:
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=_installed(), args=_FLAGS)


def wait_for_picture(page: Page, plot: str) -> None:
    """Wait until Plotly has drawn the plot with this id, and every job has ended."""
    page.wait_for_selector(f"#{plot} .main-svg")
    page.wait_for_function("!document.querySelector('.job:not([data-state=idle])')")
    page.wait_for_timeout(3000)  # for the last drawing


def install() -> None:
    with sync_playwright() as playwright:
        if _installed() or Path(playwright.chromium.executable_path).exists():
            return
    if shutil.which("apt-get") and os.geteuid() == 0:
        subprocess.run(["apt-get", "update", "-qq"], check=False)
        subprocess.run(["apt-get", "install", "-y", "-qq", "chromium"], check=False)
    download = [sys.executable, "-m", "playwright", "install", "chromium"]
    if not _installed() and subprocess.run(download, check=False).returncode:
        sys.exit("No browser for the tests: install Chromium, or set CHROMIUM to its path.")


if __name__ == "__main__":
    install()
