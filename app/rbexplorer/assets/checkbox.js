export function render({ model }) {
  const input = Object.assign(document.createElement("input"), { type: "checkbox" });
  const label = Object.assign(document.createElement("label"), { className: "checkbox" });
  label.append(input, model.label);
  const show = () => Object.assign(input, { checked: model.value, disabled: model.disabled });
  input.onchange = () => { model.value = input.checked; };
  model.on(["value", "disabled"], show);
  show();
  return label;
}
