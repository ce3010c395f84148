"""How long a review page of 200 recordings takes to open, against a page of one."""

import os
import shutil
import statistics
import tempfile
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

import breathkit
from breathkit.messages import log
from tests.benchmarks.timing import ratio
from tests.support import DATA


def seconds_to_open(browser, file):
    """Wait until the whole file has loaded, and the first spectrogram is drawn."""
    page = browser.new_page()
    start = time.perf_counter()
    page.goto(file.as_uri(), wait_until="load")
    page.wait_for_selector("canvas[data-entry]")
    seconds = time.perf_counter() - start
    page.close()
    return seconds


if __name__ == "__main__":
    log.disabled = True
    program = os.environ.get("BREATHKIT_CHROMIUM") or shutil.which("chromium")
    corpus = breathkit.read(DATA / "sprsound")
    with tempfile.TemporaryDirectory() as folder:
        pages = {count: Path(folder, f"{count}.html") for count in (1, 200)}
        for count, file in pages.items():
            breathkit.plot(breathkit.predict("lung-sounds", corpus.take(range(count))), file)
        with sync_playwright() as driver:
            browser = driver.chromium.launch(executable_path=program, args=["--disable-quic"])
            rounds = [[seconds_to_open(browser, file) for file in pages.values()] for _ in range(9)]
        one, many = map(statistics.median, zip(*rounds, strict=True))
        size = pages[200].stat().st_size / 1e6
    print(f"\na page of 1 recording: {one:.2f} s; of 200, in {size:.1f} MB: {many:.2f} s")
    ratio("times as long", many / one, "under 3")
