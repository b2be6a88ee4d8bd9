// What is simulated: the full solution at the star with the ROM over it, or the ROM under the pointer.
import { el, fill, panel, words } from "../dom.js";
import { drawOutput, drawState, pairOf } from "../drawing/answers.js";
import { Plot } from "../drawing/plot.js";
import { mix, timesTol, whole } from "../numbers.js";

/** What the output is, and how the solve at the star cuts its error. @param {ModelInfo} model @param {Moment | null} moment @returns {Sentence[]} */
function captionOf({ output }, moment) {
  const name = output ? [`Output: ${output}`] : [];
  const errors = moment?.film.physics[moment.index]?.errors;
  if (!moment || !errors) return [name];
  const [share, { tol }] = [moment.done("enrich"), moment.row];
  const figures = [...(moment.index ? [errors[0]] : []), ...(share ? [mix(...errors, share)] : [])];
  const text = figures.map((error) => timesTol(error, tol).replace(" × tol", "")).join(" → ");
  return text ? [name, ["error here: ", [text, "reduced"], " × tol"]] : [name];
}

/** @param {Player} player @returns {Part} */
export function physics(player) {
  const state = new Plot(player, "state", "The state of the full model and of the ROM");
  const output = new Plot(player, "output", "The output of the full model and of the ROM");
  const caption = el("p", "caption");
  const box = panel("physics card", state.el, caption, output.el);

  function draw() {
    const { moment, hover } = player;
    const { model } = player.film.opening;
    box.el.dataset.kind = model.physics.kind;
    box.el.classList.toggle("wordy", model.parameters.length > 2);
    const isShown = [state.clear(), output.clear()].every(Boolean);
    if (!moment || !isShown) return box.name([model.about]);
    const pointed = hover?.answer;
    const answers = pointed ?? moment.film.physics[moment.index];
    const told = captionOf(model, pointed ? null : moment);
    fill(caption, told, () => told.map((sentence) => el("span", "", ...words(sentence))));
    if (pointed) box.name([model.about], [["ROM", "reduced"], ` under the pointer, ${pointed.where}`]);
    else box.name([model.about], [`simulated with ${whole(model.n)} unknowns at `, [moment.frame.where, "star"]]);
    if (answers === undefined) return state.say("Solving…");
    if (!answers || (pointed && !pointed.reduced))
      return state.say(pointed ? "The ROM blows up here." : "There is no solution here.");
    const [time, share] = pointed ? [1, 1] : [moment.done("solve"), moment.done("enrich")];
    drawOutput(output, model, pairOf(answers, "outputs", time, share), (pointed ?? moment.frame).unit);
    return drawState(state, model.physics, pairOf(answers, "states", time, share));
  }

  return { el: box.el, draw };
}
