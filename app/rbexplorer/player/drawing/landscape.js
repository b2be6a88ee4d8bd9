// Draws errors over the parameter box: a map for two axes, curves for one, and the scale of the maps.
import { clamp, decadeTicks, mix } from "../numbers.js";
import { contour, refined, valueAt } from "./fields.js";
import { ramp, shade } from "./theme.js";

const MARGINS = { right: 16, top: 16, gap: 5 }; // room for marks on the faces
const [BELOW, ABOVE] = [ramp(LOOK.ramps.below), ramp(LOOK.ramps.above)];
/** @typedef {import("./scene.js").Layer} Layer */
/** @typedef {import("./scene.js").Actor} Actor */

/** @type {(span: Span, tol: number) => (value: number) => number} */
const palette =
  ([low, high], tol) =>
  (value) => {
    const share = Math.max(value - low, 0) / (high - low);
    return shade(value > tol ? ABOVE : BELOW, share * (0.45 + 0.55 * share)); // the peaks matter more than the dips
  };

/** @param {ModelInfo} model @param {number} which */
function axisOf(model, which) {
  const { label, ticks } = model.parameters[model.axes[which]];
  return { span: /** @type {Span} */ ([0, 1]), label, ticks };
}

/** @param {Plot} plot @param {ModelInfo} model @param {Layer} layer @param {Span} span @param {number} tol */
export function drawMap(plot, model, { field, alpha }, span, tol) {
  plot.axes(axisOf(model, 0), axisOf(model, 1), { ...MARGINS, grid: false });
  plot.wash("tint");
  if (!field || alpha <= 0) return;
  const [fine, rough] = [refined(field, 100), refined(field, 50)];
  plot.image(fine, palette(span, tol), alpha);
  const gap = span[1] - span[0] > 4 ? 1 : 0.5;
  for (let level = tol + gap * Math.ceil((span[0] - tol) / gap); level < span[1]; level += gap) {
    plot.pieces(contour(rough, level), "#FFFFFF", { width: 0.8, alpha: 0.4 * alpha });
  }
  const border = contour(fine, tol);
  plot.pieces(border, "#00563F", { width: 2, alpha });
  const middle = 4 * Math.floor(border.length / 8);
  if (border.length > 110)
    plot.label("tol", plot.x(clamp(border[middle], 0.08, 0.92)), plot.y(border[middle + 1]), "tol", { alpha });
}

/** @param {Plot} plot @param {ModelInfo} model @param {Record<string, Layer>} layers @param {Span} span @param {number} tol */
export function drawCurves(plot, model, layers, span, tol) {
  /** @type {Span} */
  const shown = [Math.min(span[0] - 0.8, tol - 0.4), Math.max(span[1] + 0.5, tol + 0.4)];
  plot.axes(axisOf(model, 0), { span: shown, ticks: decadeTicks(shown), label: "error" }, MARGINS);
  drawTol(plot, tol);
  const curves = Object.entries(layers).flatMap(([ink, { field, alpha }]) => (field ? [{ ink, field, alpha }] : []));
  for (const { ink, field, alpha } of curves)
    plot.curve(field.values, [0, 1], ink, { width: ink === "surrogate" ? 3.5 : 2.2, alpha });
  curves.forEach(({ ink, field, alpha }, k) => {
    const x = 0.12 + 0.2 * k;
    plot.label(LOOK.inks[ink].label, plot.x(x), plot.y(valueAt(field, x, 0)) - 15, ink, { alpha });
  });
}

/** A line at tol, with the good side tinted. @param {Plot} plot @param {number} tol */
export function drawTol(plot, tol) {
  plot.wash("tol", 0.08, plot.y(tol));
  plot.line(plot.spans[0], [tol, tol], "tol", { width: 1.5, dash: [5, 5] });
  plot.label("tol", plot.box.left + 22, plot.y(tol), "tol");
}

/** @param {Plot} plot @param {Actor[]} actors @param {(actor: Actor) => number} height in the plot's units */
export function drawActors(plot, actors, height, withLabels = true) {
  const scale = clamp(plot.width / 380, 0.8, 1.15);
  const placed = actors.map((actor) => ({
    ...actor,
    x: plot.x(actor.x),
    y: plot.y(height(actor)) - (actor.drop ?? 0),
  }));
  for (const { ink, x, y, size, alpha, flash = 0 } of placed) {
    if (flash > 0 && flash < 1) plot.ring(x, y, size * mix(1, 4, flash), LOOK.inks[ink].colour, { alpha: 1 - flash });
    plot.mark(ink, x, y, size * scale, alpha);
  }
  for (const { ink, x, y, label, alpha } of withLabels ? placed : []) {
    const side = x > plot.width - 110 ? -1 : 1;
    if (label) plot.label(label, x + 11 * side, y, ink, { side, alpha: clamp(1.5 * alpha) });
  }
}

/**
 * The whole run's errors as a ruler, on which the span of the colours slides towards tol.
 * @param {Plot} plot @param {Span} span @param {number} tol @param {number} top the largest error of the run
 */
export function drawScale(plot, span, tol, top) {
  /** @type {Span} */
  const ruler = [Math.min(span[0] - 0.2, tol - 2), Math.max(span[1] + 0.2, tol + 1, top)];
  plot.spans = [ruler, [0, 1]];
  plot.box = { left: 46, right: plot.width - 16, top: 3, bottom: 15 };
  plot.text("error", 0, 9, "muted", { align: "left", size: 12 });
  plot.wash("line", 1, 8, 10);
  const values = Float64Array.from({ length: 256 }, (_, k) => mix(...span, k / 255));
  const bar = { ...plot.box, left: plot.x(span[0]), right: plot.x(span[1]) };
  plot.image({ nx: 256, ny: 2, values: Float64Array.of(...values, ...values) }, palette(span, tol), 1, bar);
  plot.pen.beginPath();
  plot.pen.rect(bar.left, bar.top, bar.right - bar.left, bar.bottom - bar.top);
  plot.stroke("muted", { width: 0.6 });
  for (const [value, text] of decadeTicks(ruler, plot.width / 48)) {
    if (Math.abs(plot.x(value) - plot.x(tol)) > 24) plot.text(text, plot.x(value), 25, "muted");
  }
  plot.box = { ...plot.box, top: 0, bottom: 18 };
  plot.line([tol, tol], [0, 1], "tol", { width: 2.5 });
  plot.text("tol", plot.x(tol), 25, "tol", { size: 12, weight: "700" });
}
