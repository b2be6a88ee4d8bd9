"""One description of an object, shown as text in a terminal and as a table in Jupyter."""

from html import escape


class Summary:
    def _summary(self) -> tuple[str, dict[str, str]]:
        """A title, and facts by name."""
        raise NotImplementedError

    def __repr__(self) -> str:
        title, facts = self._summary()
        width = max(map(len, facts))
        return "\n".join([title, *(f"  {name:<{width}}  {value}" for name, value in facts.items())])

    def _repr_html_(self) -> str:
        title, facts = self._summary()
        left = 'style="text-align: left"'
        rows = (f"<tr><th {left}>{escape(k)}</th><td {left}>{escape(v)}</td></tr>" for k, v in facts.items())
        return f"<b>{escape(title)}</b><table>{''.join(rows)}</table>"
