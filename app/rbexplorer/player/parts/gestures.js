// What mouse and finger do on a map: point, click, and drag a coarse point.
import { clamp } from "../numbers.js";

const REACH = { mouse: 11, touch: 20 }; // pixels
const SLACK = 5; // pixels that a click may wander

/** @param {Player} player @param {Plot} plot @param {(mark: Mark) => number} height of a mark, in the plot's units */
export function listen(player, plot, height) {
  const { canvas } = plot;
  /** @type {{x: number, y: number, handle: number} | null} */
  let press = null;

  /** @param {PointerEvent | Touch} event @returns {Place} */
  const placeOf = (event) => {
    const [x, y] = plot.place(event);
    return [clamp(x), clamp(y)];
  };
  /** @param {PointerEvent} event */
  const isInside = (event) => {
    const { left, right, top, bottom } = plot.box;
    return (
      clamp(event.offsetX, left - 8, right + 8) === event.offsetX &&
      clamp(event.offsetY, top - 8, bottom + 8) === event.offsetY
    );
  };
  /** The coarse point at the pointer, or −1. @param {PointerEvent | Touch} event @param {number} reach */
  const handleAt = ({ clientX, clientY }, reach) => {
    const { moment } = player;
    if (!player.isLive || player.covered || moment?.film !== player.film) return -1;
    const { left, top } = canvas.getBoundingClientRect();
    const gaps = moment.frame.handles.map((mark) =>
      mark[3] ? Math.hypot(left + plot.x(mark[0]) - clientX, top + plot.y(height(mark)) - clientY) : Infinity,
    );
    return gaps.findIndex((gap) => gap <= reach && gap === Math.min(...gaps));
  };
  /** Changes by hand come at the end of a step. */
  const settle = () => player.move((head) => head.scrub((player.moment?.index ?? 0) + 1));

  // A finger on a point drags it; anywhere else it scrolls the page.
  canvas.addEventListener(
    "touchstart",
    (event) => handleAt(event.touches[0], REACH.touch) >= 0 && event.preventDefault(),
    { passive: false },
  );

  canvas.onpointerdown = (event) => {
    if (event.button || !isInside(event)) return;
    press = {
      x: event.clientX,
      y: event.clientY,
      handle: handleAt(event, event.pointerType === "touch" ? REACH.touch : REACH.mouse),
    };
    if (press.handle >= 0) canvas.setPointerCapture(event.pointerId);
  };

  canvas.onpointermove = (event) => {
    const from = press && player.moment?.frame.handles[press.handle];
    if (press && from && (player.drag || Math.hypot(event.clientX - press.x, event.clientY - press.y) > SLACK)) {
      settle();
      player.drag = { ...player.drag, handle: press.handle, from, place: placeOf(event), dropped: false };
    }
    player.hover = isInside(event) && !press ? { ...player.hover, place: placeOf(event) } : null;
    canvas.style.cursor =
      press && from ? "grabbing" : handleAt(event, REACH.mouse) >= 0 ? "grab" : player.hover ? "crosshair" : "";
    player.follow();
  };

  canvas.onpointerup = (event) => {
    if (!press) return;
    const [place, handle] = [placeOf(event), press.handle < 0 ? null : press.handle];
    press = null;
    if (player.drag) {
      player.drag.dropped = true;
      player.ask("edit", { handle, place });
    } else if (player.covered) player.answer(place);
    else if (player.isLive && player.view.click === "edit") {
      settle();
      player.ask("edit", { handle, place: handle === null ? place : null });
    } else if (player.isLive) player.ask("probe", { place });
    player.redraw();
  };

  canvas.onpointerleave = canvas.onpointercancel = () => {
    [press, player.hover] = [null, null];
    if (!player.drag?.dropped) player.drag = null;
    player.redraw();
  };
}
