"""Redo the paper's five figures and its run-time table, beside the published values.

    python -m benchmarks.reproduce_paper [--thermal path/to/thermal.toml] [--out paper.html]

Without the real thermal matrices, Figure 5 uses the microthruster look-alike, and says so.
"""

import argparse
from time import perf_counter

import holoviews as hv
import numpy as np
import panel as pn

import rbcore
from benchmarks.common import print_table
from benchmarks.speed import fixed_set
from rbcore.studies.paper import published
from rbexplorer.film.inks import INKS

COLOURS = {"fixed": INKS["estimate"].colour, "adaptive": INKS["surrogate"].colour}
SIZE = {"width": 560, "height": 300}


def run_timed(model, settings):
    start = perf_counter()
    run = rbcore.Greedy(model, settings).finish()
    return run, perf_counter() - start


def error_figure(number, title, runs, errors, figures):
    """(a) the largest test error by step; (b) the last ROM's error at each test point."""
    decay, final = [], []
    for kind, colour in COLOURS.items():
        for source, dash, curve, last in [
            ("ours", "solid", errors[kind].max(axis=1), errors[kind][-1]),
            ("paper", "dashed", figures[kind]["max_test_error"], figures[kind].get("final_test_errors")),
        ]:
            label, look = f"{kind}, {source}", {"color": colour, "line_dash": dash, "logy": True, **SIZE}
            decay.append(
                hv.Curve(
                    (np.arange(1, len(curve) + 1), curve), "step", "largest test error", label=label
                ).opts(**look)
            )
            if last is not None:
                final.append(
                    hv.Curve(np.maximum(last, 1e-16), "test point", "error", label=label).opts(
                        line_width=1, **look
                    )
                )
    tol = hv.HLine(runs["fixed"].settings.tol).opts(color=INKS["tol"].colour, line_dash="dotted")
    parts = zip("ab", (decay, final), ("convergence", "final ROM"), strict=True)
    plots = [
        (hv.Overlay(curves) * tol).opts(
            title=f"Figure {number}{letter}: {title}, {what}", legend_position="right"
        )
        for letter, curves, what in parts
    ]
    return hv.Layout(plots).opts(shared_axes=False, toolbar=None)


def set_figure(number, run, figures):
    """The coarse set at the steps that the paper shows, or at our last step if that comes first."""
    plots, names = [], run.model.domain.names
    for iteration, theirs in figures["coarse_set"].items():
        step = run.steps[min(int(iteration), len(run.steps)) - 1]
        layers = []
        for source, points, look in [
            (
                "paper",
                np.reshape(theirs, (len(theirs), -1)),
                {"marker": "circle", "size": 10, "fill_alpha": 0, "color": "gray"},
            ),
            ("ours", step.coarse, {"size": 5, "color": COLOURS["adaptive"]}),
        ]:
            y = points[:, 1] if len(names) > 1 else np.full(len(points), source)
            layers.append(
                hv.Scatter((points[:, 0], y), names[0], (*names, "set")[1], label=source).opts(**look)
            )
        title = f"Figure {number}: step {iteration}" + (
            f" (ours: {step.iteration})" if step.iteration != int(iteration) else ""
        )
        size = {"width": 1120 // len(figures["coarse_set"]), "height": 300 if len(names) > 1 else 150}
        plots.append(hv.Overlay(layers).opts(title=title, show_legend=False, xlim=(-0.04, 1.04), **size))
    return hv.Layout(plots).opts(shared_axes=False, toolbar=None)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--thermal", default="microthruster", help="the model file of the real thermal model")
    parser.add_argument("--out", default="paper.html")
    arguments = parser.parse_args()
    hv.extension("bokeh")
    plots, results, times = [], [], []
    for name, source, number in [
        ("burgers", "burgers", 1),
        ("convection_diffusion", "convection_diffusion", 3),
        ("thermal", arguments.thermal, 5),
    ]:
        model, settings, figures = rbcore.load_model(source), rbcore.paper_settings(name), published(name)
        timed = {kind: run_timed(model, settings.replace(sampling=kind)) for kind in COLOURS}
        runs, outputs = {kind: run for kind, (run, _) in timed.items()}, model.output(settings.test)
        errors = {
            kind: np.array([run.rom_at(k).errors(settings.test, outputs) for k in range(len(run.steps))])
            for kind, run in runs.items()
        }
        plots.append(error_figure(number, model.name, runs, errors, figures))
        if "coarse_set" in figures:
            plots.append(set_figure(number + 1, runs["adaptive"], figures))
        for kind, run in runs.items():
            ours, theirs = errors[kind].max(axis=1), figures[kind]["max_test_error"]
            pairs = [
                f"{ours[0]:.4g} ({theirs[0]:.4g})",
                f"{ours[-1]:.1e} ({theirs[-1]:.1e})",
                f"{len(ours)} ({len(theirs)})",
            ]
            results.append([model.name, kind, *pairs, f"{run.rom.order} ({figures[kind]['order']})"])
        if name != "burgers":
            ours = run_timed(model, fixed_set(name))[1], timed["adaptive"][1]
            theirs = figures.get("fixed_225", figures["fixed"])["seconds"], figures["adaptive"]["seconds"]
            seconds = (f"{a:.2f} ({b})" for a, b in zip(ours, theirs, strict=True))
            times.append([model.name, *seconds, f"{ours[0] / ours[1]:.1f} ({theirs[0] / theirs[1]:.1f})"])
    tables = [
        print_table(["problem", "sampling", "first error", "last error", "steps", "order"], results),
        print_table(["problem", "fixed, s", "adaptive, s", "fixed ÷ adaptive"], times),
    ]
    text = (
        "# Chellappa, Feng and Benner, reproduced\nOurs, with the paper's values in brackets. "
        "In Figures 2 and 4, the rings are the paper's.\n\n" + "\n\n".join(tables)
    )
    pn.Column(pn.pane.Markdown(text), *plots).save(
        arguments.out, resources="inline", title="The paper, reproduced"
    )
    print(f"\nThe paper's values are in brackets. The figures are in {arguments.out}.")


if __name__ == "__main__":
    main()
