"""What all views share: a place in the store's frames, styled widgets, and guarded actions."""

from collections.abc import Callable
from typing import Any

import panel as pn
from panel.viewable import Viewer

from rbcore import RBError
from rbexplorer.components import Text, asset
from rbexplorer.figures import Figure
from rbexplorer.store import Store
from rbexplorer.style import THEMES

_WIDGET_CSS = asset("widgets.css")
CARD = {
    "background": "var(--card)",
    "border": "1px solid var(--line)",
    "border-radius": "8px",
    "padding": "8px 12px",
}


class View(Viewer):
    """Subclasses give `build`, which makes the layout once, and `update`, which brings it up to date."""

    def __init__(self, store: Store) -> None:
        super().__init__()
        self.store = store
        self.figures: list[Figure] = []
        self.active = True  # a hidden view skips its frames
        self._bound: dict[str, Any] = {}
        self._drawing = False
        self.layout = self.build()
        store.views.append(self)

    def build(self) -> Any:
        raise NotImplementedError

    def update(self) -> None:
        """Called in every frame, so it should send only what has changed."""

    def __panel__(self) -> Any:
        return self.layout

    def draw(self) -> None:
        if not self.active:
            return
        self._drawing = True
        try:
            for name, widget in self._bound.items():
                widget.value = getattr(self.store, name)
            for figure in self.figures:
                figure.paint(self.store.theme)
            self.update()
        finally:
            self._drawing = False

    def action(self, function: Callable[..., object]) -> Callable[..., None]:
        """`function` as a reaction to the user, and not to a frame. Bad input becomes a message."""

        def react(*arguments: Any) -> None:
            if self._drawing:
                return
            try:
                function(*arguments)
            except RBError as error:
                self.store.tell(str(error))
            self.store.redraw()

        return react

    def widget(self, kind: Any, on_change: Callable[[Any], object] | None = None, **params: Any) -> Any:
        widget = kind(stylesheets=[_WIDGET_CSS], **{"margin": 0, "align": "center"} | params)
        if on_change is not None:
            widget.param.watch(self.action(lambda event: on_change(event.new)), "value")
        return widget

    def button(self, label: str, on_click: Callable[[], object], **params: Any) -> Any:
        button = self.widget(pn.widgets.Button, label=label, **params)
        button.on_click(self.action(lambda _: on_click()))
        return button

    def bind(self, kind: Any, name: str, **params: Any) -> Any:
        """A widget for one of the store's parameters."""
        value = getattr(self.store, name)
        self._bound[name] = self.widget(
            kind, lambda new: setattr(self.store, name, new), value=value, **params
        )
        return self._bound[name]

    def folded(self, title: str, contents: Callable[[], list[Any]], *first: Any) -> pn.Column:
        """A section that opens on a click. It holds `first`, then `contents`, which are built late."""
        body = column(*first, visible=False, gap=7)

        def toggle() -> None:
            if len(body) == len(first):
                body.extend(contents())
            body.visible = not body.visible
            button.label = f"{'▾' if body.visible else '▸'} {title}"

        button = self.button(f"▸ {title}", toggle, css_classes=["fold"], sizing_mode="stretch_width")
        return column(button, body)

    def figure(self, name: str, x_label: str = "", y_label: str = "") -> Figure:
        self.figures.append(Figure(name, x_label, y_label))
        return self.figures[-1]


def row(*items: Any, gap: int = 8, styles: dict[str, str] | None = None, **params: Any) -> pn.Row:
    styles = {"gap": f"{gap}px", "min-width": "0"} | (styles or {})
    return pn.Row(*items, styles=styles, **{"sizing_mode": "stretch_width", "margin": 0} | params)


def column(*items: Any, gap: int = 6, styles: dict[str, str] | None = None, **params: Any) -> pn.Column:
    styles = {"gap": f"{gap}px", "min-width": "0"} | (styles or {})
    return pn.Column(*items, styles=styles, **{"sizing_mode": "stretch_width", "margin": 0} | params)


def titled(title: Text, figure: Figure, height: str, grow: float = 1) -> pn.Column:
    """A plot of a CSS `height` under its caption."""
    figure.plot.update(height=None, styles={"height": height})
    pane = pn.pane.Bokeh(figure.plot, margin=0, sizing_mode="stretch_width", styles={"height": height})
    return column(title, pane, gap=0, styles={"flex": f"{grow} 1 0"})


def themed(theme: str) -> dict[str, str]:
    """The styles of an outermost layout: the variables that all stylesheets use."""
    variables = {f"--{name}": colour for name, colour in THEMES[theme].items()}
    font = "system-ui, -apple-system, 'Segoe UI', Roboto, Helvetica, Arial, sans-serif"
    return variables | {"--font": font, "background": "var(--page)", "color-scheme": theme}
