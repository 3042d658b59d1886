"""Names and text as they stand in generated code."""

import keyword
import re
import unicodedata
from collections.abc import Iterable

_RESERVED = re.compile(r"ar|np|scipy|digits|certify|abs|min|max|t\d+")
"""Names that start with an underscore are the generated code's own too."""


def identifier(name: object) -> str:
    """A name that Python accepts, and reads as it is written: λ₁ becomes λ1."""
    text = re.sub(r"[\\{} ^]", "", unicodedata.normalize("NFKC", str(name))).replace("'", "_prime")
    text = "".join(sign if f"a{sign}".isidentifier() else {"+": "p", "-": "m"}.get(sign, "_") for sign in text)
    text = unicodedata.normalize("NFKC", text if text.isidentifier() and text[0] != "_" else f"v_{text.lstrip('_')}")
    return text + "_" * (keyword.iskeyword(text) or bool(_RESERVED.fullmatch(text)))


def distinct(names: Iterable[object], taken: Iterable[str] = ()) -> list[str]:
    """An identifier for each, and no two alike. A name that is one already keeps its spelling."""
    spelled, used = list(map(str, names)), set(taken)
    found = dict.fromkeys(range(len(spelled)), "")
    for k in sorted(found, key=lambda k: identifier(spelled[k]) != spelled[k]):
        name = identifier(spelled[k])
        while name in used:
            name += "_"
        found[k] = name
        used.add(name)
    return list(found.values())


def docstring(text: str) -> str:
    """A literal whose value is the text, whatever that holds."""
    signs = (sign if sign.isprintable() and sign != "\\" else repr(sign)[1:-1] for sign in text)
    return '"""' + "".join(signs).replace('"', '\\"') + '"""'
