// The entry for Panel: connects a component to its session's player, which all its components share.
import { el } from "./dom.js";
import { mount } from "./page.js";
import { Player } from "./player.js";

/** The bits of Panel's model that are used. @typedef {{session: string, part: string, owns_page: boolean, send_msg: (data: unknown) => void, on: (event: string, callback: (data: any) => void) => void}} Model */
/** The first screen carries the messages. @typedef {{player?: Player, screens: {model: Model, host: HTMLElement, unmount?: () => void}[]}} Session */

/** @type {Map<string, Session>} */
const sessions = Reflect.get(globalThis, "rbexplorer") ?? new Map();
Reflect.set(globalThis, "rbexplorer", sessions);

/** @param {Session} session */
function mountAll({ player, screens }) {
  for (const screen of screens) {
    if (!player || screen.unmount) continue;
    screen.host.replaceChildren();
    screen.unmount = mount(player, screen.host, screen.model.part, screen.model.owns_page);
    player.ownsAddress ||= screen.model.owns_page;
    player.link.send({ kind: "parts", names: screens.map(({ model }) => model.part) });
  }
}

/** Says hello until the server answers, since a page that is still loading can lose a message. @param {Session} session */
function greet(session, wait = 1500) {
  session.screens[0]?.model.send_msg({ kind: "hello" });
  setTimeout(() => session.player || !session.screens.length || greet(session, 2 * wait), wait);
}

/** @param {{model: Model}} component */
export function render({ model }) {
  const session = sessions.get(model.session) ?? { screens: [] };
  const screen = { model, host: el("div", "", "Waiting for Python…") };
  sessions.set(model.session, session);
  session.screens.push(screen);
  model.on("msg:custom", (text) => {
    if (session.screens[0] !== screen) return;
    /** @type {Message[]} */
    let messages = JSON.parse(text);
    if (!session.player) {
      const first = messages.findIndex(({ topic }) => topic === "open");
      if (first < 0) return;
      session.player = new Player({ send: (request) => session.screens[0]?.model.send_msg(request) }, messages[first]);
      messages = messages.filter((_, k) => k !== first);
      mountAll(session);
    }
    session.player.receive(messages);
  });
  model.on("remove", () => {
    const index = session.screens.indexOf(screen);
    if (index >= 0) session.screens.splice(index, 1)[0].unmount?.();
    if (!session.screens.length) sessions.delete(model.session);
    else if (!index) greet(session);
  });
  if (session.screens.length === 1) greet(session);
  mountAll(session);
  return screen.host;
}
