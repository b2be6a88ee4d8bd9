"""The transport bar, the sentence about the step in view, and the algorithm's lines."""

from html import escape
from time import perf_counter
from typing import Any

import panel as pn

from rbexplorer import links, narration
from rbexplorer.components import Bridge, Checkbox, Text
from rbexplorer.scenes import PHASES
from rbexplorer.style import THEMES
from rbexplorer.views.base import CARD, View, column, row


class Transport(View):
    """Play asks for the next frame only once the browser has shown the last, so no backlog builds up."""

    def build(self) -> Any:
        store = self.store
        self.bridge = Bridge(width=0, height=0, margin=0)
        self.bridge.param.watch(lambda _: self._keep_playing(), "shown")
        keys = {"ArrowLeft": store.back, "ArrowRight": self._step, " ": self._toggle}
        self.bridge.param.watch(
            self.action(lambda event: keys.get(event.new.get("name"), store.redraw)()), "key"
        )
        self._play = self.button("Play", self._toggle, width=66, css_classes=["main"])
        self._scrubber = self.widget(
            pn.widgets.IntSlider, lambda step: store.scrub(step - 1), start=1, end=2, value=1, label="Step",
            show_value=False, sizing_mode="stretch_width", margin=(0, 10), css_classes=["scrubber"],
        )  # fmt: skip
        self._position = Text(width=84, sizing_mode=None, align="center")
        speeds = {f"{speed:g} / s": speed for speed in store.param.speed.objects}
        self._sentence, self._lines = (
            Text(styles={"container-type": "inline-size"}),
            Text(),
        )
        self._position_shown: Any = None
        self._advanced_at, self._timer_set = 0.0, False
        bar = row(
            self.button("Reset", store.reset),
            self.button("Back", store.back),
            self.button("Step", self._step),
            self._play,
            self.button("Run to end", store.run_to_end),
            self._scrubber,
            self._position,
            self.bind(pn.widgets.Select, "speed", options=speeds, width=74),
            self.widget(Checkbox, self._set_slow, label="Slow mode", value=store.slow),
            self.bridge,
            gap=6,
        )
        self._slow = bar[-2]
        return column(bar, self._sentence, self._lines, styles=CARD)

    def update(self) -> None:
        store = self.store
        if store.playing and store.at_end:
            store.playing = False
        self._play.label, self._slow.value = "Pause" if store.playing else "Play", store.slow
        total = len(store.steps)
        self._scrubber.param.update(end=max(total, 2), value=store.index + 1, disabled=total < 2)
        more = "" if total and store.steps[-1].stop else "+"
        self._position.html = f"<b>Step {store.index + 1}</b> / {total}{more}" if total else ""
        sentence = "Starting…"
        if store.steps:
            phase = store.phase if store.slow else None
            sentence = narration.sentence(
                store.model, store.steps, store.index, store.run.settings.sampling, phase
            )
        self._sentence.html = f'<div class="sentence" role="status">{escape(sentence)}</div>'
        lines = (
            f"<li{' aria-current=step' * (store.slow and store.phase == phase)}><b>{number} "
            f"{title}</b>{escape(text)}</li>"
            for number, (phase, (title, text)) in enumerate(narration.LINES.items(), 1)
        )
        self._lines.html = f'<ol class="lines">{"".join(lines)}</ol>'
        self.bridge.background = THEMES[store.theme]["page"]
        if store.steps:
            query = links.query(store)
            if self._position_shown != (store.step, query):
                self._position_shown = store.step, query
                self.bridge.param.update(query=query, frame=self.bridge.frame + 1)
        self._keep_playing()

    def _step(self) -> None:
        if self.store.playing:
            self.store.pause()
        self.store.forward()

    def _toggle(self) -> None:
        store = self.store
        if store.playing:
            store.pause()
        else:
            if store.at_end:
                store.go_to(0)
            store.playing = True

    def _set_slow(self, slow: bool) -> None:
        self.store.param.update(slow=slow, phase=PHASES[0 if slow else -1])

    def _keep_playing(self) -> None:
        store = self.store
        ready = self.bridge.shown == self.bridge.frame and not store.is_stepping
        if store.playing and ready and not self._timer_set and not store.loop.inline:
            self._timer_set = True
            interval = (4 if store.slow else 1) / store.speed  # a phase has a sentence to read
            store.loop.later(max(0.0, self._advanced_at + interval - perf_counter()), self._advance)

    def _advance(self) -> None:
        self._timer_set = False
        if self.store.playing:
            self._advanced_at = perf_counter()
            self.store.forward()


class Status(View):
    """Messages, and the progress of long work with a way to cancel it."""

    def build(self) -> Any:
        self._text = Text(align="center", styles={"max-height": "44px", "overflow-y": "auto"})
        self._cancel = self.button("Cancel", self.store.cancel, disabled=True)
        return row(self._text, self._cancel, align="center")

    def update(self) -> None:
        progress, message = self.store.progress, self.store.message
        self._cancel.disabled = not progress
        note = f'<span class="muted" role="status">{escape(progress)}…</span> ' * bool(progress)
        self._text.html = (
            f'<div class="message" role="alert">{escape(message)} {note}</div>' if message else note
        )
