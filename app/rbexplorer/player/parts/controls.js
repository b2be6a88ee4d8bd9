// The knobs, built from the server's description of the settings, and the two drawers under them.
import { button, checkbox, el, fill, reveal, select, update } from "../dom.js";
import { files } from "./files.js";

/** @param {Widget} widget @param {(text: string) => void} set */
function inputOf({ kind, label, value, options = [], empty = "", nudges }, set) {
  if (kind === "select")
    return [
      select(
        label,
        options.map((option) => [option, option]),
        value,
        set,
      ),
    ];
  if (kind === "checkbox") {
    const box = checkbox(value === "True" ? "on" : "off", (on) => set(String(on)), value === "True");
    box.input.ariaLabel = label;
    return [box.el];
  }
  const input = Object.assign(el("input"), {
    value,
    placeholder: empty,
    ariaLabel: label,
    onchange: () => set(input.value),
  });
  const [less, more] = (nudges ?? []).map((text, k) =>
    Object.assign(
      button(k ? "+" : "−", () => set(text ?? "")),
      { disabled: text === null, ariaLabel: `${k ? "Raise" : "Lower"} ${label}` },
    ),
  );
  return nudges ? [less, input, more] : [input];
}

/** @param {Widget} widget @param {(name: string, text: string) => void} set */
export function knob(widget, set) {
  const field = el("div", "field", ...inputOf(widget, (text) => set(widget.name, text)));
  const help = widget.folded ? [el("span", "note", widget.help)] : [];
  return Object.assign(el("div", `knob setting-${widget.name}`, el("span", "name", widget.label), field, ...help), {
    title: widget.help,
  });
}

/** @param {Player} player @returns {Part} */
export function controls(player) {
  const [inSight, folded, drawerOfFiles] = [el("div", "knobs"), el("div", "knobs drawer"), files(player)];
  const fromHere = checkbox("Apply changes from the step in view", () => {});
  /** @type {HTMLElement | null} */
  let open = null;
  const drawers = [
    { label: "More settings", body: folded },
    { label: "Files", body: drawerOfFiles.el },
  ].map(({ label, body }) => {
    const toggle = () => {
      open = open === body ? null : body;
      player.redraw();
    };
    return { body, handle: button(label, toggle, "fold") };
  });
  /** @type {(name: string, text: string) => void} */
  const set = (name, text) => player.ask("set", { name, text, fromHere: fromHere.input.checked });
  const card = el(
    "div",
    "controls",
    el("div", "knob-row", inSight, el("div", "buttons", ...drawers.map(({ handle }) => handle))),
    folded,
    drawerOfFiles.el,
  );

  function draw() {
    const { widgets, paper, problem, problems, lesson } = player.film.opening;
    if (!reveal(card, player.isLive && !lesson)) return;
    const key = [player.film.number, player.message]; // a refused value is put back
    fill(inSight, key, () => [
      el(
        "div",
        "knob problem",
        el("span", "name", "Problem"),
        select("Problem", Object.entries(problems), problem, (name) => player.ask("problem", { name })),
      ),
      ...widgets.filter((widget) => !widget.folded).map((widget) => knob(widget, set)),
    ]);
    for (const { body, handle } of drawers) update(handle, { ariaExpanded: String(reveal(body, body === open)) });
    if (open !== folded) return;
    const why = player.moment?.frame.projection;
    fill(folded, [key, why], () => {
      const papers = checkbox("The paper's settings", (on) => player.ask("paper", { on }), Boolean(paper));
      papers.input.disabled = paper === null;
      const explained = widgets.map((widget) =>
        widget.name === "projection" && why ? { ...widget, help: `In use: ${why[0]}. ${why[1]}` } : widget,
      );
      return [
        el("div", "buttons", papers.el, fromHere.el),
        ...explained.filter((widget) => widget.folded).map((widget) => knob(widget, set)),
      ];
    });
  }

  return { el: card, draw };
}
