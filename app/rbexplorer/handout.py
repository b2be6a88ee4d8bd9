"""A run as one HTML page with a scrubber, which needs no server and no network."""

from html import escape
from typing import Any

from bokeh.embed import components
from bokeh.models import CustomJS, Slider
from bokeh.resources import Resources

from rbcore import Greedy, RBError
from rbcore.io.files import FilePath, writing
from rbexplorer import narration
from rbexplorer.components import asset
from rbexplorer.explorer import recipe_for
from rbexplorer.store import Store
from rbexplorer.views.base import themed
from rbexplorer.views.maps import Maps
from rbexplorer.views.progress import Progress

_SHOW_FRAME = """
const frame = frames[slider.value - 1];
sources.forEach((source, k) => { source.data = frame.data[k]; });
for (const cursor of cursors) cursor.location = slider.value;
document.getElementById("sentence").textContent = frame.sentence;
document.getElementById("legend").innerHTML = frame.legend;
"""


def export_html(run: Greedy, path: FilePath) -> None:
    """Write the steps that `run` has taken, with their maps, to one self-contained page."""
    if not run.has_rom:
        raise RBError("The run has no step to show yet.")
    store = Store(inline=True)
    store.open(recipe_for(run))
    maps, progress = Maps(store), Progress(store)
    shown = [maps.maps["surrogate"], maps.maps["estimate"]]
    sources = list({source: None for figure in shown for source in figure.sources.values()})
    frames: list[dict[str, Any]] = []
    for index in reversed(range(len(run.steps))):  # which leaves the first step in the figures
        store.go_to(index)
        store.draw()
        sentence = narration.sentence(run.model, run.steps, index, run.settings.sampling)
        frames.insert(
            0,
            {
                "data": [dict(source.data) for source in sources],
                "sentence": sentence,
                "legend": maps.legend.html,
            },
        )
    slider = Slider(
        start=1,
        end=max(len(frames), 2),
        value=1,
        step=1,
        title="Step",
        sizing_mode="stretch_width",
        disabled=len(frames) < 2,
    )
    arguments = {"slider": slider, "frames": frames, "sources": sources, "cursors": progress.cursors}
    slider.js_on_change("value", CustomJS(args=arguments, code=_SHOW_FRAME))
    plots = [figure.plot for figure in shown + progress.figures]
    for plot in plots:
        plot.subscribed_events = set()  # there is no Python to tell of a click
        plot._event_callbacks.clear()
        plot.stylesheets = []  # Panel's, which it would fetch
    script, (scrubber, *boxes) = components([slider, *plots])
    titles = [maps.titles["surrogate"], maps.titles["estimate"], *progress.captions]
    panels = [
        f'<section>{title.html}<div class="plot">{box}</div></section>'
        for title, box in zip(titles, boxes, strict=True)
    ]
    bokeh = Resources("inline", components=["bokeh", "bokeh-widgets"])
    note = run.stop_reason or "The run is not finished."
    if run.model.domain.dim > 2:
        note += " Each map shows the maximum over the other parameters."
    page = asset("handout.html").format(
        name=escape(run.model.name),
        note=escape(note),
        style=asset("text.css").replace(":host", "body"),
        variables=escape("; ".join(f"{name}: {value}" for name, value in themed("light").items())),
        bokeh="".join(f"<script>{code}</script>" for code in bokeh.js_raw),
        scrubber=scrubber, sentence=escape(frames[0]["sentence"]), legend=frames[0]["legend"],
        maps="".join(panels[:2]), progress="".join(panels[2:]), script=script,
    )  # fmt: skip
    with writing(path) as file:
        file.write(page.encode())
