"""Names and words in LaTeX. What is no formula is set as text, so a name cannot bring commands of its own."""

import re
import unicodedata
from functools import lru_cache
from itertools import accumulate

ACCENTS = (
    "hat", "widehat", "tilde", "widetilde", "bar", "overline", "underline", "check", "breve", "dot", "ddot", "vec",
    "acute", "grave", "mathring",
)  # fmt: skip
FONTS = ("boldsymbol", "mathbf", "mathcal", "mathscr", "mathbb", "mathfrak", "mathsf", "mathrm", "mathit")
_VARIANTS = ("varepsilon", "varphi", "vartheta", "varrho", "varsigma", "varpi", "varkappa", "ell", "Upsilon")
_LATEX = str.maketrans(
    {sign: "\\" + sign for sign in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"}
    | {sign: f"${sign}$" for sign in "<>|"}
    | {"[": "{[}", "]": "{]}", "≤": r"$\le$", "≥": r"$\ge$", "−": "$-$", "`": r"\textasciigrave{}", "*": "{*}"}
    | dict.fromkeys([*range(32), *range(127, 160), 0x2028, 0x2029], " ")
)
GREEK_NAMES = {
    ord(sign): unicodedata.name(sign).split()[-1].lower().replace("lamda", "lambda")
    for sign in "αβγδεζηθικλμνξπρστυφχψω"
}
GREEK_NAMES |= {ord(sign): GREEK_NAMES[ord(sign.lower())].title() for sign in "ΓΔΘΛΞΠΣΦΨΩ"}
_GREEK = {code: f"$\\{name}$" for code, name in GREEK_NAMES.items()}
_COMMANDS = {
    *GREEK_NAMES.values(), "frac", "sqrt", "sum", "int", "prod", "infty", "le", "ge", "leq", "geq", "ne",
    "cdot", "pm", "to", "log", "ln", "exp", "max", "min", "Pr", "mathrm", "mathbf", "mathbb", "mathcal", "text", "hat",
    "bar", "tilde", "widehat", "left", "right", "partial", "oplus", "ominus", "otimes", "approx", "times",
    "mid", "in", "top", "dots", "lim", "sup", "inf", "operatorname", "lVert", "rVert", "tfrac", "sim", *_VARIANTS,
    *ACCENTS, *FONTS, "ast", "star", "bullet", "circ", "dagger", "prime", "uparrow", "downarrow", "sharp", "flat",
}  # fmt: skip
LETTERS = frozenset({*GREEK_NAMES.values(), *_VARIANTS})
"""The commands that are letters."""
_SUFFIXES = {name: name for name in ("hat", "tilde", "bar", "check", "breve", "dot", "vec")}
_SUFFIXES |= {"bold": "boldsymbol", "bm": "boldsymbol", "cal": "mathcal"}
_SIGNS = {"′": "'", "″": "''", "−": "-", "•": r"\bullet ", "₊": "_+", "₋": "_-"}
_SCRIPT = re.compile(r"('+)|(__|[_^])(?:\{([^{}]*)\}|([^_^'{}]+))")


def is_formula(part: str) -> bool:
    """Whether LaTeX can set this as mathematics, and stay within it."""
    commands = re.findall(r"\\([A-Za-z]+|.?)", part)
    bare = re.sub(r"\\[{}]", "(", part)
    depths = list(accumulate({"{": 1, "}": -1}.get(sign, 0) for sign in bare))
    return (
        all(name in _COMMANDS or name in tuple(",;!|{} ") for name in commands)
        and commands.count("left") == commands.count("right")
        and min(depths) >= 0 == depths[-1]
        and part.isprintable()
        and not re.search(r"[%&#]|[_^]\s*([_^}]|$)|([_^])\s*(\w|\{[^{}]*\})\s*\2", bare)
    )


def literal(words: str) -> str:
    return re.sub("-(?=-)", "-{}", words.translate(_LATEX).translate(_GREEK))


def _word(word: str, font: str) -> str:
    if word == "eps" or word in LETTERS:
        return "\\" + {"eps": "varepsilon"}.get(word, word)
    for suffix, command in _SUFFIXES.items():
        if word.endswith(suffix) and (len(stem := word.removesuffix(suffix)) == 1 or stem in LETTERS):
            return rf"\{command}{{{_word(stem, font)}}}"
    return rf"\{font}{{{word}}}" if len(word) > (1 if font == "mathit" else 2) and word.isalpha() else word


@lru_cache(maxsize=4096)
def spelled(name: str) -> str:
    r"""A symbol's name in LaTeX: `Psihat_1'` is `\hat{\Psi}_{1}'`. A number above gets brackets, as it is no power."""
    plain = re.sub("[₀-₉]+", lambda digits: "_" + unicodedata.normalize("NFKC", digits[0]), name)
    plain = plain.translate(str.maketrans(_SIGNS))
    if len(plain) > 1 and plain[0] in map(chr, GREEK_NAMES) and plain[1:] in _SUFFIXES or not plain[1:2].isalpha():
        plain = plain[:1].translate(GREEK_NAMES) + plain[1:]
    plain = plain.translate({code: f"\\{letter} " for code, letter in GREEK_NAMES.items()}).strip()
    found = re.fullmatch(rf"([A-Za-z]+)([0-9]*)((?:{_SCRIPT.pattern})*)", plain) if "\\" not in plain else None
    if found and re.fullmatch(r"[\w^'{}()+\-*, ]*", found[3], re.ASCII):
        below, primes = [found[2]] * bool(found[2]), ""
        above: list[str] = []
        for prime, mark, braced, bare in _SCRIPT.findall(found[3]):
            primes += prime
            if mark:
                (below if mark == "_" else above).append(_word(braced or bare, "mathrm"))
        upper = f"({above[0]})" if len(above) == 1 and above[0].isdigit() else ",".join(above)
        lower = f"_{{{','.join(below)}}}" * bool(below)
        return _word(found[1], "mathit") + lower + primes + f"^{{{upper}}}" * bool(above)
    formula = plain and "$" not in plain and plain[0] not in "_^" and is_formula(plain)
    return plain if formula else rf"\text{{{literal(name)}}}"
