"""Model files."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import MISSING, fields
from decimal import Decimal
from importlib import import_module
from os import PathLike
from os.path import exists, isfile
from pathlib import Path
from typing import Any

from .. import guard, limits
from ..errors import ModelError
from ..inputs.formula import Text, budget, names_in
from ..inputs.keys import choice, located, nearest, resolve, table
from ..inputs.numbers import exact
from .labels import Orders
from .matrices import REFERENCE, MatrixFile, path_of
from .text import read_text

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
FORMAT = 1
KINDS = {
    "fluid": "FluidQueue",
    "brownian": "BrownianQueue",
    "fluid-fluid": "FluidFluid",
    "walk": "QuadrantWalk",
    "fluid-2d": "Fluid2D",
    "diffusion": "Diffusion",
    "priority": "PriorityQueue",
    "qbd": "QBD",
    "levels": "LevelChain",
    "riccati": "Riccati",
}
_TOO_DEEP = f"its lists and tables are nested too deep (the limit is {limits.NESTING})"
_LONG_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){40}""")
_LEADING = ("generator", "local")
"""The keys whose labels give the order of the phases."""


def kind_of(model: Any) -> str:
    return next(kind for kind, name in KINDS.items() if name in (base.__name__ for base in type(model).__mro__))


def examples() -> dict[str, Path]:
    return {path.stem: path for path in sorted(EXAMPLES.glob("*.toml"))}


def locate(source: str | PathLike[str]) -> Path:
    """A file, or else a bundled example."""
    if not isinstance(source, str | PathLike):
        raise ModelError(f"expected the path of a model file or the name of an example, not {source!r:.40}")
    if not isfile(source) and str(source) in examples():
        return examples()[str(source)]
    if not exists(source):
        hint = nearest(str(source), examples()) or "; `workbench examples` lists them"
        raise ModelError(f"{str(source)[:200]}: no such file or bundled example{hint}")
    return Path(source)


def _decimal(text: str) -> float | Decimal:
    """A float where that stands for the same decimal, which keeps large matrices on the fast path."""
    value = float(text)
    return value if 0 < abs(value) < 1e300 and Decimal(repr(value)) == Decimal(text) else Decimal(text) or 0.0


def parse(text: str) -> dict[str, Any]:
    if _LONG_KEY.search(text):  # the parser takes time and memory in the square of its length
        raise ModelError(_TOO_DEEP)
    try:
        document = tomllib.loads(text, parse_float=_decimal)
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1].split("#")[0].strip()[:2000] if place else ""
        hint = ""
        if re.search(r"=\s*[-+]?\d+,\d", line):
            hint = ". It has a decimal comma: write a decimal point"
        elif re.search(r"[\w)]\s*[/*^]\s*[\w(]", re.sub(r'"[^"]*"', "", line)):
            hint = '. A formula goes in quotes, as in "3/2"'
        raise ModelError(f"not valid TOML: {error}{f', in {line!r:.80}' * bool(line)}{hint}") from None
    except RecursionError:
        raise ModelError(_TOO_DEEP) from None
    except (ValueError, ArithmeticError):
        raise ModelError(f"a number is too large (the limit is {limits.NUMBER_BITS:,} bits)") from None
    _require_shallow(document)
    return document


def _require_shallow(document: Mapping[str, Any]) -> None:
    level: list[Any] = [document]
    for _ in range(limits.NESTING):
        entries = (entry for one in level for entry in (one if isinstance(one, list) else one.values()))
        level = [entry for entry in entries if isinstance(entry, list | dict)]
    if level:
        raise ModelError(_TOO_DEEP)


@budget()
def read_parameters(given: Any, overrides: Mapping[str, Any]) -> dict[str, Any]:
    """Their exact values. One may be a formula in the others."""
    if not isinstance(given, dict):
        raise ModelError("parameters: expected a table, written [parameters]")
    waiting, values = dict(given), dict[str, Any]()
    for name, value in overrides.items():
        if resolve(name, given) not in given:
            known = nearest(name, given) or f"; it has {', '.join(given) or 'none'}"
            raise ModelError(f"the model has no parameter {name!r:.40}{known}")
        waiting[resolve(name, given)] = value
    limits.whole("the number of parameters", len(waiting), 0, limits.PARAMETERS)
    needs = {}
    for name, value in waiting.items():
        with located(f"parameter {name!r:.40}"):
            needs[name] = {resolve(used, given) for used in names_in(value)} if isinstance(value, str) else set()
    while waiting:
        if not (ready := [name for name in waiting if needs[name].isdisjoint(waiting)]):
            raise ModelError(f"parameters: {', '.join(waiting)[:100]} are defined by each other")
        for name in ready:
            with located(f"parameter {name!r:.40}"):
                value = waiting.pop(name)
                values[name] = exact(Text(value, values) if isinstance(value, str) else value)
    return values


def _bound(value: Any, parameters: Mapping[str, Any], folder: Path, orders: Orders, leads: bool) -> Any:
    """Strings become formulas over the parameters, or references to matrix files."""
    if isinstance(value, dict):
        return {key: _bound(entry, parameters, folder, orders, False) for key, entry in value.items()}
    if isinstance(value, list):
        return [v if type(v) in (int, float) else _bound(v, parameters, folder, orders, False) for v in value]
    if isinstance(value, str):
        reference = len(value) < 1000 and REFERENCE.fullmatch(value.strip())
        return MatrixFile(folder, value.strip(), parameters, orders, leads) if reference else Text(value, parameters)
    return value


def strings(value: Any) -> Iterator[str]:
    waiting = [value]
    while waiting:
        if isinstance(value := waiting.pop(), str):
            yield value
        elif isinstance(value, dict | list):
            waiting += reversed(value.values() if isinstance(value, dict) else value)


def file_names(document: Mapping[str, Any]) -> list[str]:
    """The matrix files that a model names."""
    return [found[1] for text in strings(document) if len(text) < 1000 and (found := REFERENCE.fullmatch(text.strip()))]


def header(document: Mapping[str, Any]) -> dict[str, Any]:
    return {key.strip().lower(): value for key, value in document.items()}


def spelled_kind(keys: Mapping[str, Any]) -> str:
    return str(keys.get("kind")).strip().lower().replace("_", "-").replace(" ", "-")


@budget()
def build(document: Mapping[str, Any], overrides: Mapping[str, Any], folder: Path = Path()) -> Any:
    _require_shallow(document)
    keys = header(document)
    if keys.get("format", FORMAT) != FORMAT:
        raise ModelError(f"format: is {keys['format']!r:.20}, but this release reads format {FORMAT}")
    if "kind" not in keys:
        raise ModelError(f"the key 'kind' is missing: it is one of {', '.join(KINDS)}")
    kind = choice("kind", spelled_kind(keys), list(KINDS))
    family = getattr(import_module("..", __package__), KINDS[kind])
    required = [field.name for field in fields(family) if field.init and field.default is MISSING]
    optional = [field.name for field in fields(family) if field.default is not MISSING]
    given = table(document, ["kind", *required], [*optional, "parameters", "format"])
    parameters = read_parameters(given.get("parameters", {}), overrides)
    orders, names = Orders(), [key for key in required + optional if key in given]
    return family(**{key: _bound(given[key], parameters, folder, orders, key in _LEADING) for key in names})


def read(source: str | PathLike[str]) -> tuple[dict[str, Any], Path]:
    path = locate(source)
    with located(str(source)):
        document = parse(read_text(path, limits.FILE_BYTES))
    guard.reading(*(path_of(path.parent, name) for name in file_names(document)))
    return document, path.parent


def parameters_of(source: str | PathLike[str], overrides: Mapping[str, Any]) -> dict[str, Any]:
    document = read(source)[0]
    with located(str(source)):
        return read_parameters(header(document).get("parameters", {}), overrides)


def load(source: str | PathLike[str], /, **parameters: Any) -> Any:
    """The model in a file, or a bundled example.

    Parameters
    ----------
    source : str or path
    **parameters : numbers, formulas or SymPy expressions
        They override those of the file.

    Examples
    --------
    >>> wb.load("on-off", peak=3).rates
    array([Fraction(2, 1), Fraction(-1, 1)], dtype=object)
    """
    document, folder = read(source)
    with located(str(source)):
        return build(document, parameters, folder)
