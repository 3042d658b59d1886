"""Tables and mathematics for the terminal, Jupyter, LaTeX and CSV. Text from a user stays text in all of them."""

import html
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from decimal import Context, Decimal
from fractions import Fraction
from numbers import Number
from typing import TYPE_CHECKING, Any

import numpy as np

from .typesetting.names import GREEK_NAMES, is_formula, literal

if TYPE_CHECKING:
    from sympy import Basic

_DECIMAL = re.compile(r"-?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_SHOWN = 12
"""The rows and columns of a matrix that are typeset."""


def text(value: Any, precision: int = 12, labels: bool = False) -> str:
    """With `labels`, a float is shown whole."""
    if isinstance(value, float | complex):
        short = f"{value + 0:.{precision}g}"
        return repr(float(value)) if labels and isinstance(value, float) and float(short) != value else short
    if isinstance(value, np.ndarray | list | tuple):
        return "[" + ", ".join(text(entry, precision) for entry in value) + "]"
    return "" if value is None else str(value)


def escape(words: str) -> str:
    """Text for HTML. The span keeps MathJax from reading it as mathematics."""
    safe = html.escape(words)
    return f'<span class="tex2jax_ignore mathjax_ignore">{safe}</span>' if set("$\\") & set(words) else safe


def _words(cell: object) -> str:
    """Text for LaTeX. What stands between dollars stays mathematics, if it holds only the commands of formulas."""

    def one(k: int, part: str) -> str:
        if k % 2 and is_formula(part):
            return "$" + part.translate({code: f"\\{name} " for code, name in GREEK_NAMES.items()}) + "$"
        return literal(f"${part}$" if k % 2 else part)

    return "".join(one(k, part) for k, part in enumerate(re.split(r"\$([^\s$](?:[^$]*[^\s$])?)\$(?!\d)", text(cell))))


def _is_number(value: object) -> bool:
    return not isinstance(value, bool) and (isinstance(value, Number) or hasattr(value, "_mpf_"))


def _is_mathematics(value: object) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim < 3 and value.size > 0 and all(map(_is_mathematics, value.flat))
    return _is_number(value) or hasattr(value, "free_symbols")


def _symbolic(value: "Basic") -> str:
    from .typesetting.printer import latex

    return latex(value)


def math(value: Any, precision: int = 10) -> str:
    """A number, an expression or an array in LaTeX."""
    if isinstance(value, np.ndarray):
        rows = np.atleast_2d(value)
        wide, tall = rows.shape[1] > _SHOWN, len(rows) > _SHOWN
        lines = [" & ".join([*map(math, row[:_SHOWN]), *[r"\cdots"] * wide]) for row in rows[:_SHOWN]]
        return r"\begin{bmatrix}" + r" \\ ".join(lines + [r"\vdots"] * tall) + r"\end{bmatrix}"
    if isinstance(value, Fraction):
        if value.denominator > 100 or abs(value) > 10**12:
            if 1e-300 < abs(value) < 1e300:
                return math(float(value), precision)
            return math(Context(precision).divide(value.numerator, value.denominator).normalize(), precision)
        size = rf"\frac{{{abs(value.numerator)}}}{{{value.denominator}}}" if value.denominator > 1 else abs(value)
        return f"{'-' * (value < 0)}{size}"
    if hasattr(value, "free_symbols"):
        return _symbolic(value)
    if isinstance(value, complex | np.complexfloating) or hasattr(value, "_mpc_"):
        imaginary = math(value.imag, precision)
        return rf"{math(value.real, precision)}{'+' * (imaginary[0] != '-')}{imaginary}\,\mathrm{{i}}"
    if _is_number(value):
        spelled = text(value, precision).lower()
        if "inf" in spelled or "nan" in spelled:
            return r"\mathrm{NaN}" if "nan" in spelled else "-" * spelled.startswith("-") + r"\infty"
        mantissa, _, exponent = spelled.partition("e")
        return rf"{mantissa}\times 10^{{{int(exponent)}}}" if exponent else mantissa
    words = getattr(value, "__name__", str(value))
    return r"\text{" + "".join(sign if sign.isalnum() or sign in " +-*/().,<>=^" else "?" for sign in words) + "}"


def _latex_cell(value: object) -> str:
    if isinstance(value, list | tuple):
        return "{[}" + ", ".join(map(_latex_cell, value)) + "{]}"
    if isinstance(value, np.ndarray) and (value.ndim == 0 or not _is_mathematics(value)):
        return _latex_cell(value.tolist())
    if _is_mathematics(value):
        return f"${math(value, 12)}$"
    return _words(value) if isinstance(value, str) else literal(text(value))


def _csv_cell(value: object) -> str:
    """Many digits are often held as text, and are a number all the same."""
    spelled = repr(float(value)) if isinstance(value, float) else text(value)
    number = _is_number(value) or getattr(value, "is_Number", False) or _DECIMAL.fullmatch(spelled)
    if not number and (spelled.lstrip()[:1] in ("=", "+", "-", "@") or spelled[:1] in ("\t", "\r")):
        spelled = "'" + spelled
    return '"' + spelled.replace('"', '""') + '"' if re.search(r'[,"\r\n]', spelled) else spelled


def equations(title: str, parts: Mapping[str, Any]) -> str:
    """A title and named values, as one LaTeX display. Values that are None are left out."""
    lines = [rf"{name} &= {math(value)}" for name, value in parts.items() if value is not None]
    return r"$$\begin{aligned}" + r" \\ ".join([rf"&\textbf{{{title}}}", *lines]) + r"\end{aligned}$$"


@dataclass(frozen=True)
class Table:
    """Rows under a header. It prints as text, displays in Jupyter, and gives `latex()` and `csv()`.

    Parameters
    ----------
    header : list of str
    rows : list of list
    title : str

    Examples
    --------
    >>> table = wb.Table(["x", "sf"], [[1, 0.25]])
    >>> table
    x  sf
    1  0.25
    """

    header: Sequence[str]
    rows: Sequence[Sequence[Any]]
    title: str = ""

    @property
    def _rows(self) -> list[list[Any]]:
        """A float in the first column, or in a row with many-digit values, is an argument. All of it is shown."""

        def shown(row: Sequence[Any]) -> list[Any]:
            many = any(hasattr(cell, "_mpf_") or isinstance(cell, Decimal) for cell in row)
            whole = [
                isinstance(c, float) and (many or k == 0) and text(c, labels=True) != text(c) for k, c in enumerate(row)
            ]
            return [Decimal(repr(float(c))) if exactly else c for c, exactly in zip(row, whole, strict=True)]

        return [shown(row) for row in self.rows] if any(self.header) else [list(row) for row in self.rows]

    def __str__(self) -> str:
        cells = [[text(cell) for cell in row] for row in [self.header, *self._rows]]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in cells if any(row)]
        return "\n".join([self.title] * bool(self.title) + lines)

    __repr__ = __str__

    def _repr_html_(self) -> str:
        def line(row: Sequence[Any], tag: str) -> str:
            cells = (f"${escape_math(cell)}$" if hasattr(cell, "free_symbols") else escape(text(cell)) for cell in row)
            return "<tr>" + "".join(f'<{tag} style="text-align:left">{cell}</{tag}>' for cell in cells) + "</tr>"

        head = f"<thead>{line(self.header, 'th')}</thead>" * any(self.header)
        body = "".join(line(row, "td") for row in self._rows)
        return f"<p><b>{escape(self.title)}</b></p>" * bool(self.title) + f"<table>{head}<tbody>{body}</tbody></table>"

    def latex(self) -> str:
        r"""A `tabular` to paste into a paper. It needs amsmath at most.

        Examples
        --------
        >>> table = wb.Table(["x", "sf"], [[1, 0.25]])
        >>> print(table.latex())
        \begin{tabular}{ll}
        x & sf \\
        \hline
        $1$ & $0.25$ \\
        \end{tabular}
        """

        def line(row: Sequence[Any]) -> str:
            return " & ".join(map(_latex_cell, row)) + r" \\"

        opening = r"\begin{tabular}{" + "l" * len(self.header) + "}"
        title = [rf"\multicolumn{{{len(self.header)}}}{{l}}{{{_words(self.title)}}} \\"] * bool(self.title)
        return "\n".join([opening, *title, line(self.header), r"\hline", *map(line, self._rows), r"\end{tabular}"])

    def csv(self) -> str:
        r"""The table as CSV. Text that a spreadsheet would run as a formula gets an apostrophe in front.

        Examples
        --------
        >>> table = wb.Table(["x", "sf"], [[1, 0.25]])
        >>> table.csv()
        'x,sf\n1,0.25\n'
        """
        lines = (",".join(map(_csv_cell, row)) or '""' * len(row) for row in [self.header, *self.rows])
        return "".join(line + "\n" for line in lines)


class Tabulated:
    """A result that shows itself as a table."""

    def _table(self) -> Table:
        raise NotImplementedError

    def __repr__(self) -> str:
        return str(self._table())

    def _repr_html_(self) -> str:
        return self._table()._repr_html_()


class Displayed:
    """A frozen dataclass that shows its validated fields."""

    def _set(self, **values: Any) -> None:
        """Store validated input, from `__post_init__`."""
        for name, value in values.items():
            object.__setattr__(self, name, value)

    def _parts(self) -> dict[str, Any]:
        parts: dict[str, Any] = {}
        for name in (field.name for field in fields(self) if field.init):  # type: ignore[arg-type]
            value = getattr(self, name)
            if isinstance(value, dict):
                parts |= {f"{name} {key}": entry for key, entry in value.items()}
            elif isinstance(value, tuple) and all(isinstance(entry, dict) for entry in value):
                parts |= {f"{name} {k} {key}": entry for k, one in enumerate(value, 1) for key, entry in one.items()}
            else:
                parts[name] = value
        return {name: value for name, value in parts.items() if value is not None}

    def __repr__(self) -> str:
        def brief(value: Any) -> str:
            return f"<array {value.shape}>" if getattr(value, "size", 0) > 64 else text(value)

        return f"{type(self).__name__}({', '.join(f'{name}={brief(v)}' for name, v in self._parts().items())})"

    def _repr_latex_(self) -> str:
        return equations(type(self).__name__, {rf"\text{{{k.replace('_', ' ')}}}": v for k, v in self._parts().items()})


def escape_math(value: Any) -> str:
    return html.escape(math(value))


def axes(ax: Any, **labels: Any) -> Any:
    """The given Matplotlib axes, or new ones, with these labels."""
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=(6, 3.6), layout="constrained")[1]
    ax.set(**labels)
    return ax


def stems(ax: Any, atoms: Mapping[float, float], marker: str, label: str) -> None:
    """Draw atoms against a scale of probability on the right, which all that is drawn on these axes shares."""
    twins = [other for other in ax.get_shared_x_axes().get_siblings(ax) if other.get_label() == f"atoms of {id(ax)}"]
    if atoms:
        twins = twins or [ax.twinx()]
        twins[0].set(label=f"atoms of {id(ax)}", ylim=(0, 1.05), ylabel="probability of an atom")
        drawn = twins[0].stem(
            *zip(*atoms.items(), strict=True), linefmt="k:", markerfmt=marker, basefmt=" ", label=label
        )
        drawn.markerline.set_markersize(11 if "x" in marker else 6)
    handles = [handle for one in (ax, *twins) for handle in one.get_legend_handles_labels()[0]]
    if handles:
        ax.legend(handles=handles, frameon=False, fontsize="small")
