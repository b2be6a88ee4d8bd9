// When each coarse point came and went, and the sizes of the set and of the bases.
import { el, panel } from "../dom.js";
import { Plot } from "../drawing/plot.js";
import { plainTicks } from "../numbers.js";
import { drawUntil, jumpOnClick, stepAxis } from "./decay.js";

/** @param {Plot} plot @param {number} steps @param {number} most */
function countAxes(plot, steps, most, label = "") {
  /** @type {Span} */
  const span = [0, 1.08 * most + 1];
  plot.axes(stepAxis(steps), { span, ticks: plainTicks(span, 4, 1), label });
}

/** @param {Plot} plot @param {Row[]} rows @param {number} until */
function drawLifelines(plot, rows, until) {
  const names = [...new Set(rows.flatMap(({ points }) => [...points.first, ...points.added]))];
  const heights = new Map(names.map((name, k) => [name, k + 1]));
  const since = new Map(rows[0].points.first.map((name) => [name, 0.6]));
  countAxes(plot, rows.length, names.length, "point, by entry");
  /** @type {(name: string, end: number) => void} */
  const stay = (name, end) =>
    plot.line([since.get(name) ?? end, end], [0, 0].fill(heights.get(name) ?? 0), "coarse", { width: 1.2 });
  rows.slice(0, until).forEach(({ points }, k) => {
    for (const name of points.removed) {
      stay(name, k + 1);
      since.delete(name);
    }
    for (const name of points.added) since.set(name, k + 1);
  });
  for (const name of since.keys()) stay(name, until);
  for (const ink of ["added", "removed", "star"]) {
    rows.slice(0, until).forEach(({ points }, k) => {
      for (const name of points[ink])
        plot.mark(ink, plot.x(k + 1), plot.y(heights.get(name) ?? 0), ink === "star" ? 5 : 3.4);
    });
  }
}

/** @param {Player} player @returns {Part} */
export function points(player) {
  const [lives, sizes] = [
    new Plot(player, "lifelines", "When each coarse point came and went"),
    new Plot(player, "sizes", "Sizes by step"),
  ];
  const boxes = [panel("", lives.el), panel("", sizes.el)];
  boxes[0].name(
    ["The life of each coarse point"],
    [["added", "added"], " ", ["dropped", "removed"], " ", ["solved", "star"]],
  );
  boxes[1].name(["Sizes"]);
  for (const plot of [lives, sizes]) jumpOnClick(player, plot);

  function draw() {
    const { moment } = player;
    if (![lives.clear(), sizes.clear()].every(Boolean) || !moment) return;
    const [rows, until] = [moment.film.row, moment.index + 1];
    drawLifelines(lives, rows, until);
    const curves = /** @type {const} */ (["coarse", "order", "deim"]).map((ink) => ({
      ink,
      values: rows.map((row) => row[ink]),
    }));
    countAxes(sizes, rows.length, Math.max(...curves.flatMap(({ values }) => values)));
    for (const { ink, values } of curves.filter((curve) => curve.values.some(Boolean))) {
      const tip = drawUntil(sizes, values, until, ink, { dash: ink === "deim" ? [2, 4] : [] });
      if (tip) sizes.label(`${LOOK.inks[ink].label}: ${values[until - 1]}`, tip[0], tip[1] - 12, ink);
    }
  }

  return { el: el("div", "columns", ...boxes.map((box) => box.el)), draw };
}
