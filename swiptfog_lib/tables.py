"""A small table that shows as aligned text in a terminal and as HTML in a notebook."""

from collections.abc import Iterable, Sequence
from html import escape


class Table:
    """A table that prints as aligned text, and shows as HTML in a notebook.

    Parameters
    ----------
    rows : iterable of sequences
        The cells, row by row. Each is converted with `str`, and is never read as HTML.
    header : sequence of str, optional
        The heading of each column.
    title : str, optional
        A line above the table.

    Examples
    --------
    >>> import swiptfog_lib as sf
    >>> sf.Table([("partial", 27.7), ("local", 45.2)], header=("mode", "energy (J)"))
    mode     energy (J)
    partial  27.7
    local    45.2
    """

    def __init__(
        self, rows: Iterable[Sequence[object]], header: Sequence[str] = (), title: str = ""
    ) -> None:
        self.rows = [[str(cell) for cell in row] for row in rows]
        self.header = list(header)
        self.title = title

    def __repr__(self) -> str:
        rows = [self.header, *self.rows] if self.header else self.rows
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
        return "\n".join([self.title, *lines] if self.title else lines)

    def _repr_html_(self) -> str:
        def line(tag: str, cells: Sequence[str]) -> str:
            inner = "".join(f'<{tag} style="text-align:left">{escape(c)}</{tag}>' for c in cells)
            return f"<tr>{inner}</tr>"

        title = f"<p><b>{escape(self.title)}</b></p>" if self.title else ""
        header = f"<thead>{line('th', self.header)}</thead>" if self.header else ""
        body = "".join(line("td", row) for row in self.rows)
        return f'{title}<table style="margin-left:0">{header}<tbody>{body}</tbody></table>'


class ShownAsTable:
    """A result that shows as the table from its `_table`."""

    def _table(self) -> Table:
        raise NotImplementedError

    def __repr__(self) -> str:
        return repr(self._table())

    def _repr_html_(self) -> str:
        return self._table()._repr_html_()
