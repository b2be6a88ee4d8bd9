"""Make the README's animation from the real dashboard, and a picture of the reproduced figures.

python -m benchmarks.pictures [paper.html]
"""

import io
import sys
from pathlib import Path

from PIL import Image

from tests.app.browser import ROOT, Server, Tab, chromium


def animation(browser):
    with Server() as server:
        tab, frames = Tab(browser, f"{server.url}?problem=convection_diffusion"), []
        while True:
            tab.page.mouse.move(0, 0)
            tab.page.wait_for_timeout(900)
            frames.append(
                Image.open(io.BytesIO(tab.page.screenshot()))
                .convert("RGB")
                .resize((1080, 675), Image.LANCZOS)
            )
            if tab.page.get_by_text("agree: converged").count():
                break
            tab.press("Step")
            tab.wait_for(step=len(frames) + 1)
    # One palette for all frames, so that only what changes is stored.
    strip = Image.new("RGB", (1080, 3 * 675))
    for row, index in enumerate((0, len(frames) // 2, -1)):
        strip.paste(frames[index], (0, 675 * row))
    palette = strip.quantize(128, Image.Quantize.FASTOCTREE)
    first, *others = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    durations = [800] * len(others) + [3000]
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
