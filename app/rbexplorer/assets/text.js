export function render({ model }) {
  const box = Object.assign(document.createElement("div"), { className: "text" });
  const show = () => { box.innerHTML = model.html; };
  model.on("html", show);
  show();
  return box;
}
