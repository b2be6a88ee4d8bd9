// The surrogate beside the estimator, on one scale, with the points of the step on them.
import { el, fill, inked, panel, reveal } from "../dom.js";
import { blend, fieldOf, peakOf, valueAt } from "../drawing/fields.js";
import { drawActors, drawCurves, drawMap, drawScale } from "../drawing/landscape.js";
import { Plot } from "../drawing/plot.js";
import { actorsOf, layersOf } from "../drawing/scene.js";
import { ease, mix, timesTol } from "../numbers.js";
import { prefersCalm } from "../playhead.js";
import { listen } from "./gestures.js";
import { mapTools } from "./map-tools.js";

const FADE_MS = 350;
const KEYS = {
  star: "full solve",
  kept: "coarse point",
  scout: "scout",
  added: "added",
  removed: "dropped",
  failed: "failed",
  hunted: "hunt",
  checked: "checked",
};
/** @typedef {ReturnType<typeof layersOf>} Scene */
/** @typedef {import("../drawing/scene.js").Actor} Actor */

/** @param {Player} player @returns {Part} */
export function maps(player) {
  /** @type {Scene | null} */
  let shown = null;
  const boxes = ["surrogate", "estimate", "truth"].map((name) => {
    const plot = new Plot(player, name, `The ${LOOK.inks[name].label} over the parameters`);
    listen(player, plot, ([x, y]) => (isCurve() ? heightOf(x, null) : y));
    const box = panel("map", plot.el);
    return { name, plot, el: box.el, setTitle: box.name };
  });
  const [scale, keys, tools] = [
    new Plot(player, "scale", "The scale of the maps"),
    el("div", "keys"),
    mapTools(player),
  ];
  const soften = softener();
  const isCurve = () => player.film.opening.model.axes.length === 1;

  /** On a curve, a mark with no error of its own rides on the estimator. @param {number} x @param {number | null} value */
  function heightOf(x, value) {
    const layer = shown?.layers.estimate;
    return value ?? (layer?.field && layer.alpha ? valueAt(layer.field, x, 0) : -Infinity);
  }

  function draw() {
    const { moment, view, covered } = player;
    tools.draw();
    boxes.forEach((box, k) => reveal(box.el, !k || (!isCurve() && (k === 1 || view.truth))));
    const visible = boxes.filter((box) => box.plot.clear());
    reveal(scale.el, !isCurve());
    if (!moment) return visible.forEach((box) => box.plot.say(player.film.halt[0] ? "" : "Starting…"));
    const { film, frame, row } = moment;
    const { scene, isFading } = soften(sceneOf(player, moment), [
      film,
      covered,
      view.truth && film.truth.length > 0,
      view.trial && film.inside[moment.index],
    ]);
    const [{ layers, span }, { model }, actors] = [scene, film.opening, withDrag(player, actorsOf(moment))];
    shown = scene;
    for (const { name, plot, setTitle } of visible) {
      setTitle(...titleOf(name, moment, isCurve()));
      const drawn = isCurve() ? Object.values(layers) : [layers[name]];
      plot.backdrop([model, ...span, row.tol, ...drawn.flatMap(({ field, alpha }) => [field?.values, alpha])], () =>
        isCurve() ? drawCurves(plot, model, layers, span, row.tol) : drawMap(plot, model, layers[name], span, row.tol),
      );
      const height = (/** @type {Actor} */ { ink, x, y, value }) =>
        isCurve() ? heightOf(x, ink === "star" && !covered ? null : value) : y;
      if (moment.phase === "verify" && moment.done("verify") < 0.88)
        plot.line([0, 0].fill(1.13 * moment.done("verify")), plot.spans[1], "text");
      drawActors(
        plot,
        covered ? actors.filter(({ ink }) => ink !== "added") : actors,
        height,
        name === (frame.surrogate ? "surrogate" : "estimate"),
      );
      if (!isCurve() && !(layers[name].field && layers[name].alpha))
        plot.label(excuse(name, moment, covered), plot.x(0.5), plot.y(0.5), "text");
      drawPointer(player, plot, layers[isCurve() ? "estimate" : name], row.tol, isCurve());
      drawGuess(player, plot, isCurve() ? null : name, layers);
    }
    if (scale.hasChanged(film, ...span, row.tol) && scale.clear())
      drawScale(scale, span, row.tol, Math.min(film.row[0].estimate + 0.5, row.tol + 9));
    const inks = Object.entries(KEYS).filter(
      ([ink], k) =>
        k < 2 || (k < 5 ? frame.marks[ink] && (k > 2 || frame.marks[ink].length) : frame.marks[ink]?.length),
    );
    fill(keys, inks, () => inks.map(([ink, label]) => inked(label, ink)));
    return isFading;
  }

  return {
    el: el(
      "div",
      "maps card",
      el("div", "map-row", ...boxes.map((box) => box.el)),
      el("div", "map-foot", scale.el, keys),
      tools.el,
    ),
    draw,
  };
}

/** The film's scene, with what the visitor is trying or may not see yet. @param {Player} player @param {Moment} moment */
function sceneOf({ view, drag, covered }, moment) {
  const scene = layersOf(moment, view.truth);
  const tried = drag?.map ?? (view.trial && moment.film.inside[moment.index]?.map);
  if (tried) scene.layers.surrogate = { field: fieldOf(tried), alpha: 1 };
  if (covered) scene.layers.estimate = scene.layers.truth = { field: null, alpha: 0 }; // each gives the other away
  return scene;
}

/** Morphs from the last scene whenever one of the `causes` of a jump has changed. */
function softener() {
  /** @type {{from: Scene | null, last: Scene | null, causes: unknown[], since: number}} */
  const state = { from: null, last: null, causes: [], since: 0 };
  return (/** @type {Scene} */ scene, /** @type {unknown[]} */ causes) => {
    if (causes.some((cause, k) => cause !== state.causes[k]))
      Object.assign(state, { from: state.last, causes, since: performance.now() - 20 });
    const [{ from }, share] = [state, prefersCalm() ? 1 : ease((performance.now() - state.since) / FADE_MS)];
    if (from && share < 1) {
      scene.span = [mix(from.span[0], scene.span[0], share), mix(from.span[1], scene.span[1], share)];
      for (const [name, { field, alpha }] of Object.entries(scene.layers)) {
        const old = from.layers[name];
        if (field)
          scene.layers[name] = {
            field: blend(old.field, field, share),
            alpha: mix(old.field ? old.alpha : 0, alpha, share),
          };
      }
    }
    state.last = scene;
    return { scene, isFading: Boolean(from) && share < 1 };
  };
}

/** @param {Player} player @param {Actor[]} actors @returns {Actor[]} */
function withDrag({ drag }, actors) {
  if (!drag) return actors;
  const others = actors.filter(({ ink, x, y }) => ink === "star" || x !== drag.from[0] || y !== drag.from[1]);
  return [...others, { ink: "kept", x: drag.place[0], y: drag.place[1], value: drag.value ?? null, size: 8, alpha: 1 }];
}

/** @param {string} name @param {Moment} moment @param {boolean} isCurve @returns {[Sentence, Sentence]} */
function titleOf(name, { frame, phase }, isCurve) {
  const isStale = ["enrich", "estimate"].includes(phase);
  if (isCurve)
    return [
      ["The ROM's error, for each parameter value"],
      ["the ", ["surrogate", "surrogate"], " is a cheap guess at the ", ["estimator", "estimate"]],
    ];
  if (name === "truth") return [[["True error", "truth"]], ["from full solves everywhere"]];
  if (name === "estimate")
    return [
      [["Estimator", "estimate"], ": the ROM's error everywhere"],
      ["for your eyes; the loop sees only the marks"],
    ];
  const note = !frame.surrogate
    ? "not used"
    : phase === "solve" || isStale
      ? "out of date until the next fit"
      : `fitted through ${frame.known} points; darker is worse`;
  return [[["Surrogate", "surrogate"], ": a cheap guess at the error"], [note]];
}

/** @param {string} name @param {Moment} moment @param {string | null} covered */
function excuse(name, { frame }, covered) {
  if (covered && name !== "surrogate") return "Click to guess";
  if (name === "surrogate") return frame.surrogate ? "not fitted yet" : "this sampling has no surrogate";
  return name === "truth" && frame.estimate ? "solving…" : "no ROM yet";
}

/** @param {Player} player @param {Plot} plot @param {import("../drawing/scene.js").Layer} layer @param {number} tol @param {boolean} isCurve */
function drawPointer({ hover }, plot, { field, alpha }, tol, isCurve) {
  if (!hover || !field || alpha < 0.5) return;
  const value = valueAt(field, ...hover.place);
  const [x, y] = [plot.x(hover.place[0]), plot.y(isCurve ? value : hover.place[1])];
  plot.ring(x, y, 6, LOOK.outline, { width: 3.5 });
  plot.ring(x, y, 6, "#FFFFFF", { width: 1.5 });
  plot.label(timesTol(value, tol), x, y - 20, "text");
}

/** A lesson's guess, and the right answer. @param {Player} player @param {Plot} plot @param {string | null} name @param {Scene["layers"]} layers */
function drawGuess({ guess, film: { opening }, head }, plot, name, layers) {
  const { lesson } = opening;
  const field = lesson?.first && (name ?? lesson.hidden) === lesson.hidden && layers[lesson.hidden].field;
  if (!field || !guess || guess.step !== head.position.step || head.playing) return;
  const peak = peakOf(field);
  /** @type {[string, number, number][]} */
  const spots = [["largest", peak.x, peak.y]];
  if (guess.place) spots.push(["your guess", ...guess.place]);
  for (const [label, u, v] of spots) {
    const [x, y] = [plot.x(u), plot.y(name ? v : valueAt(field, u, 0))];
    plot.ring(x, y, 10, LOOK.outline, { width: 5 });
    plot.ring(x, y, 10, "#FFFFFF", { width: 2.5 });
    plot.label(label, x, y + (y < 50 ? 23 : -23), "text");
  }
}
