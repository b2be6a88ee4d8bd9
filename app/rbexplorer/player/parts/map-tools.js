// Under the maps: what a click does, the true error, and for three or more parameters the plane in view.
import { checkbox, el, fill, reveal, select } from "../dom.js";

/** @param {Player} player @returns {Part} */
export function mapTools(player) {
  const tools = el("div", "map-tools");

  function slicing() {
    const [{ parameters }, { axes, cut }] = [player.film.opening.model, player.view];
    const choices = ["x", "y"].map((letter, which) =>
      select(
        `${letter} axis`,
        parameters.map(({ name }, k) => [String(k), `${letter}: ${name}`]),
        String(axes[which]),
        (text) => {
          const chosen = axes.map((axis) => (axis === Number(text) ? axes[which] : axis));
          chosen[which] = Number(text);
          player.show({ axes: chosen });
        },
      ),
    );
    const mode = select(
      "The other parameters",
      [
        ["max", "worst of the rest"],
        ["slice", "a slice"],
      ],
      cut ? "slice" : "max",
      (text) => player.show({ cut: text === "slice" ? parameters.map(() => 0.5) : null }),
    );
    const cuts = parameters.flatMap(({ name, cuts: levels }, axis) => {
      if (!cut || axes.includes(axis)) return [];
      const last = levels.length - 1;
      const move = (/** @type {string} */ text) =>
        player.show({ cut: cut.map((old, k) => (k === axis ? Number(text) / last : old)) });
      return select(
        name,
        levels.map((level, k) => [String(k), `${name} = ${level}`]),
        String(Math.round(cut[axis] * last)),
        move,
      );
    });
    return [...choices, mode, ...cuts];
  }

  function draw() {
    const { model, lesson } = player.film.opening;
    const { click, truth, axes, cut } = player.view;
    const hasPlanes = model.parameters.length > 2;
    if (!reveal(tools, player.isLive && (hasPlanes || !lesson))) return;
    fill(tools, [model.key, !lesson, click, truth, axes, cut], () => [
      ...(hasPlanes ? slicing() : []),
      ...(lesson
        ? []
        : [
            checkbox("Show the true error", (on) => player.show({ truth: on }), truth).el,
            checkbox("Click adds or removes", (on) => player.show({ click: on ? "edit" : "probe" }), click === "edit")
              .el,
            el("span", "note", hasPlanes ? "" : "Point at a map to see the ROM there, or drag a coarse point."),
          ]),
    ]);
  }

  return { el: tools, draw };
}
