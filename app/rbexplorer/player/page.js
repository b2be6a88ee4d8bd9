// Puts the parts together: the whole page, or one part for a notebook cell.
import { button, el, fill, reveal, select } from "./dom.js";
import { applyTheme, colour } from "./drawing/theme.js";
import { controls } from "./parts/controls.js";
import { TABS, details } from "./parts/details.js";
import { lesson } from "./parts/lesson.js";
import { maps } from "./parts/maps.js";
import { physics } from "./parts/physics.js";
import { onKey, status, transport } from "./parts/transport.js";

const PITCH = "A small reduced model (ROM) learns a slow simulation from a few full solves.";

/** @param {Player} player @param {Part} notices @returns {Part} */
function header(player, notices) {
  const [menu, pitch] = [el("div", "lessons"), el("p", "note", PITCH)];
  const theme = button("", () => player.show({ theme: player.view.theme === "dark" ? "light" : "dark" }));

  function draw() {
    const { lessons, lesson: now } = player.film.opening;
    const options = Object.entries({ "": now ? "Leave the lesson" : "Take a lesson…", ...lessons });
    reveal(menu, player.isLive || Object.keys(player.link.recording?.pages ?? {}).length > 1);
    fill(menu, now?.name, () => [select("Lesson", options, now?.name ?? "", (name) => player.ask("lesson", { name }))]);
    fill(theme, player.view.theme, () => [player.view.theme === "dark" ? "Light" : "Dark"]);
  }

  return {
    el: el(
      "header",
      "top",
      el("h1", "", "Adaptive sampling for reduced basis models"),
      el("div", "pitch", pitch, notices.el),
      menu,
      theme,
    ),
    draw,
  };
}

/** The elements to show, and the parts to draw. @param {Player} player @param {string} name @returns {[HTMLElement[], Part[]]} */
function build(player, name) {
  if (name in TABS) {
    const part = TABS[name][1](player);
    return [[el("div", "details card", part.el)], [part]];
  }
  const [notices, bar] = [status(player), transport(player)];
  if (name === "transport")
    return [
      [bar.el, notices.el],
      [bar, notices],
    ];
  const pictures = [maps(player), physics(player)];
  const stage = el("div", "stage", ...pictures.map((part) => part.el));
  if (name === "maps") return [[stage], pictures];
  const [top, story, knobs, tabs] = [header(player, notices), lesson(player), controls(player), details(player)];
  return [
    [top.el, story.el, knobs.el, bar.el, stage, tabs.el],
    [top, notices, story, knobs, bar, ...pictures, tabs],
  ];
}

/**
 * Show a part of the player in `host`. Returns the function that takes it away again.
 * @param {Player} player @param {HTMLElement} host @param {string} name @param {boolean} ownsPage
 */
export function mount(player, host, name, ownsPage) {
  const [elements, parts] = build(player, name);
  const root = el("div", `rb${ownsPage ? " fills" : ""}`, el("div", "sheet", ...elements));
  const paint = () => {
    if (root.style.colorScheme === player.view.theme) return;
    applyTheme(root, player.view.theme);
    if (ownsPage) document.documentElement.style.background = colour(player.view.theme, "page");
  };
  const all = [{ el: root, draw: paint }, ...parts];
  host.append(el("style", "", LOOK.css), root);
  if (ownsPage) {
    document.body.style.margin = "0";
    document.head.append(
      Object.assign(el("meta"), { name: "viewport", content: "width=device-width, initial-scale=1" }),
    );
    document.addEventListener("keydown", (event) => onKey(player, event));
  } else Object.assign(root, { tabIndex: 0 }).addEventListener("keydown", (event) => onKey(player, event));
  for (const part of all) player.parts.add(part);
  player.redraw();
  return () => all.forEach((part) => player.parts.delete(part));
}
