"""The report as one HTML file. Its mathematics is MathML, so it needs no script, font or network."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from html import escape, unescape
from xml.etree.ElementTree import Element

from latex2mathml.converter import convert_to_element

from .judging import Finding
from .source import place
from .steps import Paper, Step

STATUSES = ("refuted", "undecided", "unread", "checked", "proved")
_POLICY = "default-src 'none'; style-src 'unsafe-inline'"
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; max-width: 900px; margin: 2em auto; padding: 0 1em; color: #1c1c1c }
section { border-left: 5px solid var(--colour); padding: .1em 1em; margin: 1.2em 0; background: #fafafa }
h2 { font-size: 1em; margin: .5em 0 } h3 { font-size: .9em; margin: .8em 0 0; color: #555 }
.status { color: var(--colour) } small, summary { color: #555 }
summary { cursor: pointer } p, details { margin: .5em 0 }
.proved { --colour: #1a7336 } .checked { --colour: #1f62a8 } .refuted { --colour: #bb2020 }
.undecided { --colour: #946200 } .unread { --colour: #666 }
pre { white-space: pre-wrap; overflow-wrap: anywhere; background: #eee; padding: .5em } nav a { margin-right: .4em }
.formula { overflow-x: auto; padding: .5em 0 }
math { font-family: "Latin Modern Math", "STIX Two Math", "Cambria Math", "DejaVu Math TeX Gyre", math }
mtable { math-style: normal } mtd { padding: .25em .4em } mtd.left, mtd.right { padding: .25em .1em }
mtd.left { text-align: left; text-align: -webkit-left } mtd.right { text-align: right; text-align: -webkit-right }
mtd.left:nth-child(4) { padding-left: 1.5em; color: #555; font-size: .85em }
"""
_BOLD = {ord("0") + k: 0x1D7CE + k for k in range(10)}
_ATTRIBUTES = ("mathvariant", "stretchy", "fence", "form", "width", "linethickness", "accent", "lspace", "rspace")


def _markup(node: Element) -> str:
    """Written out here, so that all text is escaped and no attribute can be a link."""
    attributes = {name: value for name, value in node.attrib.items() if name in _ATTRIBUTES}
    text = unescape(node.text or "")
    if attributes.get("mathvariant", "").startswith("bold"):  # browsers take bold only as Unicode's own letters
        text = text.translate(_BOLD)
    if node.tag == "mtd" and node.get("columnalign") in ("left", "right"):
        attributes["class"] = node.attrib["columnalign"]
    if node.tag == "mi" and text in ("⊗", "⊕", "∘", "·", "×", "≠"):
        return f"<mo>{text}</mo>"
    if node.tag == "mo" and text in ("tr", "sp", "det", "exp"):
        attributes |= {"lspace": "0.15em", "rspace": "0"}
    listed = "".join(f' {name}="{escape(value)}"' for name, value in attributes.items())
    return f"<{node.tag}{listed}>{escape(text)}{''.join(map(_markup, node))}</{node.tag}>"


def _formula(latex: str) -> str:
    arrays = re.sub(
        r"\\begin\{(aligned|gathered)\}", lambda m: r"\begin{array}{" + ("rlrl}" if "al" in m[1] else "c}"), latex
    )
    arrays = re.sub(r"\\end\{(aligned|gathered)\}", r"\\end{array}", arrays).replace("&&", "&{}&").replace("\n", " ")
    arrays = re.sub(r"\\mathit(?=\{[A-Za-z]+\})", r"\\text", arrays.replace(r"\mathbf{1}", "\U0001d7cf"))
    arrays = arrays.replace(r"\begin{bmatrix}", r"{\left[\begin{matrix}")
    arrays = arrays.replace(r"\end{bmatrix}", r"\end{matrix}\right]}")  # so that an exponent is on the whole
    try:
        inside = "".join(map(_markup, convert_to_element(arrays, display="block")))
    except Exception:  # the library's errors share no other base
        return f"<pre>{escape(latex)}</pre>"
    return f'<div class="formula"><math display="block">{inside}</math></div>'


def _listed(title: str, lines: Iterable[str]) -> str:
    text = "\n".join(lines)
    return f"<h2>{title}</h2><pre>{escape(text)}</pre>" if text else ""


def _section(number: int, step: Step, found: Finding, proof: str | None) -> str:
    label = f" · {escape(step.label)}" if step.label else ""
    typed = f"<pre>{escape(step.typed[:4000])}</pre>"
    parts = [f'<h2><span class="status">{found.status}</span> · {escape(place(step.sign))}{label}</h2>']
    parts.append(_formula(found.read) if found.read else typed)
    reason = found.reason.partition("; it is proved if also")[0]
    parts.append(f"<p>{escape(reason[:1].upper() + reason[1:] if found.read else reason)}.</p>")
    parts += [
        f"<p><small>Note: {escape(remark)}.</small></p>" for remark in (step.relation.remarks if step.relation else ())
    ]
    if found.suggestion:
        parts.append(f"<h3>It is proved after changing {found.repair}</h3>{_formula(found.suggestion)}")
    backing = "".join(f"<h3>{title}</h3>{_formula(formula)}" for title, formula in found.displays)
    backing += f"<p><small>{escape('; '.join(found.cited).capitalize())}.</small></p>" * bool(found.cited)
    backing += f"<p><small>Proof file: {escape(proof)}</small></p>" if proof else ""
    parts.append(f"<details><summary>Proof</summary>{backing}</details>" if found.status == "proved" else backing)
    parts += [f"<details><summary>As typed, with the macros put in</summary>{typed}</details>"] * bool(found.read)
    return f'<section id="step-{number}" class="{found.status}">{"".join(parts)}</section>'


def summary(findings: Sequence[Finding]) -> str:
    counts = Counter(found.status for found in findings)
    listed = ", ".join(f"{counts[status]} {status}" for status in STATUSES if counts[status])
    return f"{len(findings)} step{'s' * (len(findings) != 1)}" + f": {listed}" * bool(findings)


def page(name: str, paper: Paper, findings: Sequence[Finding], proofs: Sequence[str | None]) -> str:
    steps = list(enumerate(zip(paper.steps, findings, proofs, strict=True), 1))
    links = [
        f'<p class="{status}"><b class="status">{status}</b>, at line {" ".join(lines)}</p>'
        for status in STATUSES[:-1]
        if (
            lines := [
                f'<a href="#step-{k}">{step.sign.line}</a>' for k, (step, found, _) in steps if found.status == status
            ]
        )
    ]
    parts = [
        f'<!doctype html><html lang="en"><head><meta charset="utf-8"><title>Report on {escape(name)}</title>',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        f'<meta name="viewport" content="width=device-width, initial-scale=1"><style>{_STYLE}</style></head><body>',
        f"<h1>Report on {escape(name)}</h1><p>{summary(findings)}.</p><nav>{''.join(links)}</nav>",
        "<p><small>Each step is shown as it was read, and its verdict is about that reading. Inverses are taken to "
        "exist. “Checked” means that no proof was found, and random instances agree.</small></p>",
        _listed("Undeclared letters: a guess, to mend and to put in the paper", paper.starter.lines()),
        _listed("Not read", (f"{place(token)}: {why}" for token, why in dict.fromkeys(paper.notes))),
        _listed("Definitions, put in where they are used", (f"{place(t)}: {text}" for t, text in paper.definitions)),
        *(_section(k, *rest) for k, rest in steps),
        "</body></html>\n",
    ]
    return "\n".join(parts)
