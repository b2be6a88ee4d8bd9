// The largest error by step. It grows with the film, over the ghost of the run before.
import { panel } from "../dom.js";
import { drawTol } from "../drawing/landscape.js";
import { Plot } from "../drawing/plot.js";
import { decadeTicks, extent, mix, plainTicks } from "../numbers.js";

/** Axes for errors by step, with tol. @param {Plot} plot @param {number[][]} curves @param {number} tol */
export function errorAxes(plot, curves, tol) {
  const [low, high] = extent([...curves.flat(), tol - 0.7, tol + 1]);
  /** @type {Span} */
  const span = [Math.max(low, tol - 4) - 0.2, high + 0.3];
  plot.axes(
    stepAxis(Math.max(...curves.map((curve) => curve.length))),
    { span, ticks: decadeTicks(span, 5) },
    { right: 58 },
  );
  drawTol(plot, tol);
}

/** @param {number} count */
export function stepAxis(count) {
  /** @type {Span} */
  const span = [0.5, Math.max(10, 5 * Math.ceil(count / 5)) + 0.5];
  return { span, ticks: plainTicks(span, 7, 1), label: "step" };
}

/** A curve up to a step that need not be whole; returns its tip in pixels. @param {Plot} plot @param {number[]} values @param {number} until @param {string} ink @param {import("../drawing/plot.js").Stroke} [stroke] @returns {Place | null} */
export function drawUntil(plot, values, until, ink, stroke) {
  const points = values.flatMap((value, k) => (k < Math.floor(until) && value !== undefined ? [[k + 1, value]] : []));
  const [last, next] = [values[Math.floor(until) - 1], values[Math.floor(until)]];
  if (last !== undefined && next !== undefined) points.push([until, mix(last, next, until % 1)]);
  if (!points.length) return null;
  plot.line(
    points.map(([x]) => x),
    points.map(([, y]) => y),
    ink,
    stroke,
  );
  const [x, y] = points[points.length - 1];
  return [plot.x(x), plot.y(y)];
}

/** A click on a plot by step goes to that step. @param {Player} player @param {Plot} plot */
export function jumpOnClick(player, plot) {
  plot.canvas.style.cursor = "pointer";
  plot.canvas.onclick = (event) => player.move((head) => head.scrub(Math.max(1, Math.round(plot.place(event)[0]))));
}

/** @param {Player} player @returns {Part} */
export function decay(player) {
  const plot = new Plot(player, "decay", "The largest error by step");
  const box = panel("decay-panel", plot.el);
  box.name(["The largest error"]);
  jumpOnClick(player, plot);

  function draw() {
    const { film, ghost, head, view, covered } = player;
    const [rows, { moment }] = [film.row, head];
    /** While a new run catches up with the playhead, all of it is shown. @param {string} phase */
    const until = (phase) => (moment ? moment.index + moment.done(phase) : Math.min(rows.length, head.position.step));
    const tests = view.test_error && covered !== "truth" ? film.test : [];
    const times = ["fit", "estimate", "verify", "check", ...(tests.length ? ["enrich"] : [])].map(until);
    if (!plot.hasChanged(film, ghost, rows.length, Object.keys(tests).length, ...times)) return;
    if (!plot.clear() || !(rows.length || ghost?.row.length)) return;
    const [estimates, ghostly] = [rows, ghost?.row ?? []].map((list) => list.map((row) => row.estimate));
    errorAxes(plot, [estimates, ghostly, tests], (moment?.row ?? rows.at(-1) ?? ghost?.row[0])?.tol ?? 0);
    drawUntil(plot, ghostly, Infinity, "full", { width: 2, alpha: 0.55, dash: [3, 4] });
    if (tests.length) drawUntil(plot, ghost?.test ?? [], Infinity, "truth", { width: 2, alpha: 0.4, dash: [3, 4] });
    if (ghost) drawUntil(plot, estimates, Infinity, "estimate", { width: 1.5, alpha: 0.4 });
    const surrogates = /** @type {number[]} */ (rows.map((row) => row.surrogate));
    /** @type {[string, string, Place | null][]} */
    const tips = [
      ["surrogate", "surrogate", drawUntil(plot, surrogates, until("fit"), "surrogate", { width: 7, alpha: 0.35 })],
      ["truth", "true error", drawUntil(plot, tests, until("enrich"), "truth")],
      ["estimate", "estimate", drawUntil(plot, estimates, until("estimate"), "estimate", { width: 2.6 })],
    ];
    rows.forEach(({ estimate, failed, checked }, k) => {
      if (k + 1 <= until("estimate")) plot.mark("estimate", plot.x(k + 1), plot.y(estimate), 3.2);
      if (failed !== undefined && k + 1 <= until("verify")) plot.mark("failed", plot.x(k + 1), plot.y(failed), 4.5);
      if (checked !== undefined && k + 1 <= until("check")) plot.mark("checked", plot.x(k + 1), plot.y(checked), 5);
    });
    for (const [ink, label, tip] of tips.reverse()) {
      if (tip) plot.label(label, tip[0] + 6, tip[1], ink, { side: 1 });
    }
    const at = Math.floor(ghostly.length / 3);
    if (ghost && ghostly.length)
      plot.label(`before: ${ghost.opening.label.slice(0, 36)}`, plot.x(at + 1.5), plot.y(ghostly[at]) - 18, "full", {
        side: 1,
      });
  }

  return { el: box.el, draw };
}
