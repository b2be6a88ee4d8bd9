"""Make the README's animation from the real dashboard, and a picture of the reproduced figures.

python -m benchmarks.pictures [paper.html]
"""

import io
import sys
from pathlib import Path

from PIL import Image

from tests.app.browser import ROOT, Server, Tab, chromium

SIZE = (1240, 870)
TOLD = 4  # the step that is shown phase by phase


def shots(phase_counts):
    """Times in the film, each with its milliseconds on screen: one step, the rest in haste, the check."""
    for index, count in enumerate(phase_counts[TOLD - 1 :], TOLD - 1):
        slow = (
            range(count) if index == TOLD - 1 else range(5, count) if index == len(phase_counts) - 1 else ()
        )
        for phase in slow:
            yield from ((index + (phase + 0.68 * part / 7) / count, 90) for part in range(1, 7))
            yield index + (phase + 1) / count, 1500
        yield index + 1, 4000 if index == len(phase_counts) - 1 else 380


def animation(browser):
    with Server() as server:
        tab, frames = Tab(browser, f"{server.url}?step=1000", size=SIZE), []
        tab.see("once compressed")
        tab.read("player.film.physics[0]")
        times, durations = zip(*shots(tab.read("player.film.row.map(row => row.phases.length)")), strict=True)
        for time in times:
            tab.read(f"(player.move(head => head.scrub({time})), 1)")
            tab.page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
            frames.append(Image.open(io.BytesIO(tab.page.screenshot())).convert("RGB"))
    # One palette for all frames, so that only what changes is stored.
    some = [*frames[::8], frames[-1]]
    strip = Image.new("RGB", (SIZE[0], len(some) * SIZE[1]))
    for row, frame in enumerate(some):
        strip.paste(frame, (0, SIZE[1] * row))
    palette = strip.quantize(255, Image.Quantize.FASTOCTREE)
    first, *others = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    first.save(ROOT / "docs/dashboard.gif", save_all=True, append_images=others, duration=durations, loop=0)


def paper_figures(browser, page):
    tab = Tab(browser, Path(page).resolve().as_uri(), size=(1160, 900), wait=False)
    tab.page.wait_for_timeout(5000)
    picture = Image.open(io.BytesIO(tab.page.screenshot(full_page=True)))
    top = min(box.bounding_box()["y"] for box in tab.page.locator(".bk-Figure").all())
    picture.crop((0, top, *picture.size)).convert("RGB").quantize(128).save(ROOT / "docs/paper.png")


if __name__ == "__main__":
    with chromium() as browser:
        paper_figures(browser, sys.argv[1]) if sys.argv[1:] else animation(browser)
