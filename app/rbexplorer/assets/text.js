export function render({ model }) {
  const box = document.createElement("div");
  const show = () => { box.innerHTML = model.html; };
  model.on("html", show);
  show();
  return box;
}
