"""Frame times, first plot and memory of `panel serve app`, in a real Chromium.

python -m benchmarks.dashboard [--memory]
"""

import argparse
import re
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

from benchmarks.common import print_table
from rbcore import Greedy
from rbexplorer.recipe import PROBLEMS, built_in
from tests.app.browser import Server, Tab, chromium

# From the click until the browser has painted the frame that answers it.
CLICK_TO_SCREEN = """button => new Promise(resolve => {
    const start = performance.now(), before = document.body.dataset.shown;
    const observer = new MutationObserver(() => {
        if (document.body.dataset.shown === before) return;
        observer.disconnect();
        resolve(performance.now() - start);
    });
    observer.observe(document.body, { attributes: true });
    button.click();
})"""


def click(button, pause=0.4):
    """In a reader's pause, the costly maps follow and the next step is computed."""
    milliseconds = button.evaluate(CLICK_TO_SCREEN)
    time.sleep(pause)
    return milliseconds


def frame_times(server, browser):
    # Searching the page loads both cores, so the steps are counted and the buttons found beforehand.
    counts = {name: len(Greedy(built_in(name), tol=p.tol).finish().steps) for name, p in PROBLEMS.items()}
    for problem, count in counts.items():
        tab = Tab(browser, f"{server.url}?problem={problem}")
        first_plot = tab.page.evaluate("performance.now()") / 1e3  # since the address was entered
        step, back, reset = (
            tab.page.get_by_role("button", name=name, exact=True).element_handle()
            for name in ("Step", "Back", "Reset")
        )
        time.sleep(1)
        new = [click(step) for _ in range(count - 1)]
        time.sleep(1)
        logged = len(server.log)
        computed = [click(button) for button in (back, step) for _ in new]
        frames = [float(ms) for ms in re.findall(r"frame in ([\d.]+) ms", server.log[logged:])]
        click(reset)
        hurried = [click(step, pause=0) for _ in new]
        tab.wait_for(step=count)
        assert not tab.problems and not server.complaints, (tab.problems, server.complaints)
        tab.close()
        spread = [
            f"{np.median(values):.0f} ({max(values):.0f})" for values in (frames, computed, new, hurried)
        ]
        yield problem, f"{first_plot:.1f}", *spread


def memory(server, browser):
    process = psutil.Process(server.process.pid)
    for opened in range(1, 41):
        tab = Tab(browser, f"{server.url}?problem=convection_diffusion&step=8")
        tab.press("Run to end")
        tab.close()
        if opened % 5 == 0:
            time.sleep(4)  # for the server to discard the sessions
            yield opened, f"{process.memory_info().rss / 1e6:.0f}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--memory", action="store_true", help="open and close 40 tabs instead")
    if parser.parse_args().memory:
        flags = ["--check-unused-sessions", 1000, "--unused-session-lifetime", 2000]
        with Server(flags=flags) as server, chromium() as browser:
            print_table(["tabs opened and closed", "server memory, MB"], memory(server, browser))
        return
    with tempfile.TemporaryDirectory() as folder:
        setup = Path(folder) / "log_frames.py"
        setup.write_text("import logging\nlogging.getLogger('rbexplorer').setLevel(logging.DEBUG)\n")
        with Server(flags=["--setup", setup]) as server, chromium() as browser:
            head = [
                "problem",
                "first plot, s",
                "server time a frame, ms",
                "click to screen, ms",
                "new step on screen, ms",
                "the same with no pause, ms",
            ]
            print_table(head, frame_times(server, browser))
    print("\nMedian (largest).")


if __name__ == "__main__":
    main()
