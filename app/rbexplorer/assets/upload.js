const PIECE = 1_000_000;

function base64(blob) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result.split(",")[1] ?? "");
    reader.onerror = reject;
    reader.readAsDataURL(blob);
  });
}

export function render({ model }) {
  const input = Object.assign(document.createElement("input"), { type: "file", multiple: true });
  input.setAttribute("aria-label", "Upload a model file with its matrices, or a saved run");
  input.onchange = async () => {
    const files = [...input.files];
    const size = files.reduce((sum, file) => sum + file.size, 0);
    if (!files.length) return;
    model.send_msg({ kind: "start", size });
    if (size <= model.limit) {
      for (const file of files) {
        for (let at = 0; at === 0 || at < file.size; at += PIECE) {
          model.send_msg({ kind: "piece", name: file.name, at, data: await base64(file.slice(at, at + PIECE)) });
        }
      }
      model.send_msg({ kind: "end", size });
    }
    input.value = "";
  };
  return input;
}
