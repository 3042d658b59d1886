"""Writes rules.md from the verifier's own table, and counts the verifier's lines."""

import inspect
import re
from pathlib import Path

from workbench.verifier import rules
from workbench.verifier.notation import RULES

FOLDER = Path(rules.__file__).parent
INTRODUCTION = """# The verifier's rules

`./run docs` writes this page from `workbench/verifier/`. That folder has {lines:,} lines: {code:,} of Python, and
{table} in `rules.txt`, the table below, with its {rows} rows. [Proof files](proof-files.md) says how a file cites them.

## Rules in code

| rule | gives |
|---|---|
| `assume` | A statement, which the step and all that cite it then assume. |
| `discharge` | P ⇒ Q from Q. P is no longer assumed. |
| `generalise` | A statement for all values of a symbol of which nothing is assumed, and that is no size. |
"""


def _length(paths: list[Path]) -> int:
    return sum(len(path.read_text("utf-8").splitlines()) for path in paths)


def page() -> str:
    code, table = _length(list(FOLDER.glob("*.py"))), _length([FOLDER / "rules.txt"])
    text = INTRODUCTION.format(lines=code + table, code=code, table=table, rows=len(RULES))
    text += "".join(f"| `{name}` | {inspect.getdoc(rule)} |\n" for name, rule in rules.BUILT_IN.items())
    opening, *sections = re.split(r"^## (.*)\n", (FOLDER / "rules.txt").read_text("utf-8"), flags=re.M)
    titled = [("How to read the table", opening), *zip(sections[::2], sections[1::2], strict=True)]
    return text + "".join(f"\n## {title}\n\n```text\n{body.strip()}\n```\n" for title, body in titled)


if __name__ == "__main__":
    Path(__file__).with_suffix(".md").write_text(page(), "utf-8")
