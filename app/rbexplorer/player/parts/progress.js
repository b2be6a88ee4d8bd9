// The run so far: the decay, the gain, and the basis, which gives way to the result at the end.
import { el, reveal } from "../dom.js";
import { basis } from "./basis.js";
import { decay } from "./decay.js";
import { gain } from "./gain.js";
import { result } from "./result.js";

/** @param {Player} player @returns {Part} */
export function progress(player) {
  const parts = [decay, gain, basis, result].map((make) => make(player));

  function draw() {
    const isOver = player.moment?.isLast && player.moment.film.result.length && !player.covered;
    reveal(parts[2].el, !isOver);
    reveal(parts[3].el, isOver);
    for (const part of parts) part.draw();
  }

  return { el: el("div", "columns progress", ...parts.map((part) => part.el)), draw };
}
