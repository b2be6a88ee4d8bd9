// A lesson asks for a prediction, reveals the answer, and offers one change to try.
import { button, el, fill, reveal } from "../dom.js";
import { fieldOf, peakOf, valueAt } from "../drawing/fields.js";
import { timesTol } from "../numbers.js";
import { knob } from "./controls.js";

/** How near the guess came. @param {Player} player @param {Lesson} lesson */
function verdict({ guess, film }, lesson) {
  const index = (guess?.step ?? 0) - 1;
  const map = lesson.hidden === "truth" ? film.truth[index] : film.frame[index]?.estimate;
  if (!map || !guess?.place || !lesson.first) return "";
  const [{ tol }, value, peak] = [film.row[index], valueAt(fieldOf(map), ...guess.place), peakOf(fieldOf(map)).value];
  const isNear = peak - value < Math.min(0.3, 0.1 * (map.high - map.low));
  return `${isNear ? "Well guessed" : "Not quite"}: ${timesTol(value, tol)} at your spot, ${timesTol(peak, tol)} at the worst. `;
}

/** @param {Player} player @returns {Part} */
export function lesson(player) {
  const [text, actions] = [el("div", "lesson-text"), el("div", "knobs")];
  const card = el("div", "lesson", text, actions);
  /** The lesson whose task has been done. */
  let tried = "";

  function draw() {
    const { film, covered, isLive } = player;
    const { lesson: now, widgets, lessons } = film.opening;
    if (!reveal(card, now) || !now) return;
    if (covered) tried = "";
    const isDone = now.changed && (!now.first || tried === now.name);
    const parts = covered
      ? [now.setup, " ", now.question]
      : isDone
        ? [now.outcome]
        : now.first
          ? ["", verdict(player, now), now.answer]
          : ["You have left the lesson's run. Explore, or start it again."];
    const bold = covered ? 2 : 1;
    fill(text, [now.title, parts], () => [
      el("h2", "", now.title),
      el("p", "", ...parts.map((part, k) => (k === bold ? el("b", "", part) : part))),
    ]);
    fill(actions, [film.number, covered, isDone, player.message], () => {
      if (covered) return [button("Just show me", () => player.answer())];
      const names = Object.keys(lessons);
      const next = names[names.indexOf(now.name) + 1];
      const doTask = () => {
        tried = now.name;
        player.ask("task");
        player.redraw();
      };
      const restart = () => Object.assign(player, { guess: null }).ask("lesson", { name: now.name });
      const onward = isDone
        ? button(next ? "Next lesson" : "Explore freely", () => player.ask("lesson", { name: next ?? "" }), "main")
        : null;
      const knobs = isLive
        ? widgets.map((widget) => knob(widget, (name, value) => player.ask("set", { name, text: value })))
        : [];
      return [
        ...knobs,
        onward ?? (now.first ? button(now.task, doTask, "main") : button("Start again", restart, "main")),
      ];
    });
  }

  return { el: card, draw };
}
