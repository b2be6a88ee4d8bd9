// Uploads and downloads.
import { button, el } from "../dom.js";

const PIECE = 1_000_000; // bytes; a websocket message holds only 20 MB
const DOWNLOADS = {
  "run.npz": "Run",
  "rom.npz": "ROM in view, for NumPy",
  "rom.mat": "ROM in view, for MATLAB",
  "history.csv": "History",
  "view.py": "Python for this view",
};

/** @param {Blob} blob @returns {Promise<string>} */
function base64(blob) {
  return new Promise((resolve, reject) => {
    const reader = Object.assign(new FileReader(), {
      onload: () => resolve(String(reader.result).split(",")[1] ?? ""),
      onerror: reject,
    });
    reader.readAsDataURL(blob);
  });
}

/** @param {Player} player @param {File[]} chosen */
async function upload(player, chosen) {
  const size = chosen.reduce((sum, file) => sum + file.size, 0);
  Object.assign(player, { message: "Uploading…" }).redraw();
  player.ask("upload", { stage: "start", size });
  if (size > player.film.opening.uploadLimit) return;
  for (const file of chosen) {
    for (let at = 0; at === 0 || at < file.size; at += PIECE) {
      player.ask("upload", { stage: "piece", name: file.name, at, data: await base64(file.slice(at, at + PIECE)) });
    }
  }
  player.ask("upload", { stage: "end", size });
}

/** @param {Player} player */
export function files(player) {
  const input = Object.assign(el("input"), {
    type: "file",
    multiple: true,
    ariaLabel: "Upload a model file with its matrices, or a saved run",
  });
  input.onchange = async () => {
    const chosen = [...(input.files ?? [])];
    if (chosen.length)
      await upload(player, chosen).catch(() =>
        Object.assign(player, { message: "The browser could not read those files." }).redraw(),
      );
    input.value = "";
  };
  const downloads = Object.entries(DOWNLOADS).map(([name, label]) =>
    button(`${label} (${name})`, () => player.ask("download", { name })),
  );
  const hint = el("span", "note", "Choose a .toml model file together with its matrices, or one saved .npz run.");
  return {
    el: el(
      "div",
      "files drawer",
      el("div", "buttons", el("b", "", "Upload"), input, hint),
      el("div", "buttons", el("b", "", "Download"), ...downloads),
    ),
  };
}
