"""The names of rows and columns. Files of one model that name the same phases must agree on their order."""

import re
import unicodedata
import warnings
from dataclasses import dataclass, field

from ..errors import ModelError
from .cells import Rows

Names = tuple[str, ...]


def _plain(name: str) -> str:
    """`From On`, `to on` and `on` are one name, and so are `phase 2` and R's `[2,]`."""
    name = unicodedata.normalize("NFKC", name).casefold().strip()
    return re.sub(r"^((from|to|phase|state)[\W_]+)+(?=\w)|[\s._\[\],:\"']", "", name) or name


def _names(cells: list[str]) -> Names:
    """None at all, unless each has its own."""
    for names in (tuple(map(_plain, cells)), tuple(map(str.strip, cells))):
        if all(names) and len(set(names)) == len(names):
            return names
    return ()


def _listed(names: Names) -> str:
    return ", ".join(names)[:80]


@dataclass
class Orders:
    """The lists of names that a model's files have used so far. Only the generator's settles a disagreement."""

    leading: Names = ()
    seen: list[Names] = field(default_factory=list)

    def knows(self, cells: list[str]) -> bool:
        return bool(self.leading) and set(_names(cells)) == set(self.leading)

    def _places(self, names: Names) -> list[int] | None:
        """Where the generator's phases stand among these names, if that is not in its own order."""
        if not names or names == self.leading:
            return None
        if set(names) == set(self.leading):
            place = {name: k for k, name in enumerate(names)}
            return [place[name] for name in self.leading]
        if all(name.isdecimal() and len(name) < 10 for name in names):
            if list(names) != sorted(names, key=int):
                raise ModelError(f"its rows or columns are numbered {_listed(names)}: put them in rising order")
            return None
        for other in (other for other in self.seen if len(other) == len(names)):
            shared = set(names) & set(other)
            if any(name != there for name, there in zip(names, other, strict=True) if name in shared):
                raise ModelError(
                    f"its labels are {_listed(names)}, but elsewhere in the model they are {_listed(other)}: "
                    "use the same names, in the order of the generator"
                )
        self.seen.append(names)
        return None

    def arranged(self, body: Rows, side: list[str], top: list[str], *, square: bool, leads: bool) -> Rows:
        """The table in the generator's order. In a `square` one, rows and columns are the same things."""
        rows, columns = _names(side), _names(top)
        if leads and not self.leading:
            self._places(rows or columns)
            self.leading = rows or columns
        if square and set(rows) == set(columns) and rows != columns and (leads or set(rows) != set(self.leading)):
            warnings.warn(f"columns are put in the order of their rows, which is {_listed(rows)}", stacklevel=2)
            down, across = self._places(rows), Orders(rows)._places(columns)
        else:
            down, across = self._places(rows), self._places(columns)
        if square and (down or across) and set(rows) != set(columns):
            raise ModelError(
                f"its labels are not in the generator's order, {_listed(self.leading)}, and only one side has them: "
                "put them in order, or label both rows and columns"
            )
        body = [body[i] for i in down] if down else body
        return [[row[j] for j in across] for row in body] if across else body
