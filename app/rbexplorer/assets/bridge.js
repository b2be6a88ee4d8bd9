export function render({ model }) {
  // The second callback runs once the browser has painted the frame.
  const acknowledge = () => {
    const frame = model.frame;
    requestAnimationFrame(() => requestAnimationFrame(() => {
      model.shown = frame;
      document.body.dataset.shown = model.query;
    }));
  };
  model.on("frame", acknowledge);
  acknowledge();
  if (model.owns_page) {
    const follow = () => {
      if (model.query) history.replaceState(null, "", "?" + model.query);
      for (const root of [document.documentElement, document.body]) root.style.background = model.background;
    };
    model.on(["query", "background"], follow);
    follow();
    let presses = 0;
    document.addEventListener("keydown", (event) => {
      const target = event.composedPath()[0];
      const free = target === document.body || (target.tagName === "BUTTON" && event.key !== " ");
      const modified = event.altKey || event.ctrlKey || event.metaKey;
      if (free && !modified && ["ArrowLeft", "ArrowRight", " "].includes(event.key)) {
        event.preventDefault();
        model.key = { name: event.key, press: ++presses };
      }
    });
  }
  return document.createElement("span");
}
