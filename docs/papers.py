"""Writes the last section of papers.md from the claims in derivations/."""

from pathlib import Path

import workbench as wb

PAPERS = {
    "Slowing time: Markov-modulated Brownian motion with a sticky boundary": [
        "stationary_laws", "brownian", "flip_flop", "sticky", "limits",
    ],
    "Perturbation analysis of Markov modulated fluid models": ["fluid", "first_order", "density_terms", "perturbation"],
    "A discontinuous Galerkin method for approximating the stationary distribution of stochastic fluid-fluid "
    "processes": ["elements", "fluid_fluid"],
    "Random walk on a quadrant: mapping to a one-dimensional level-dependent Quasi-Birth-and-Death process": [
        "quadrant"
    ],
    "Simulation of N-Dimensional Second-Order Fluid Models with Different Absorbing, Reflecting and Mixed Barriers": [
        "bridge"
    ],
}  # fmt: skip
PAGE, HEADING = Path(__file__).with_suffix(".md"), "\n## The claims\n"
INTRODUCTION = """
`./run docs` writes this section from `derivations/`, and `./run prove` holds each claim to the status under which it
stands. A step of algebra is proved from its stated hypotheses. A limit of flip-flop queues is also checked to 50
digits. Theorems of weak convergence and analyticity are assumed.
"""


def _file(name: str) -> str:
    claims, lines = wb.derivation(name).claims, [f"#### `{name}.py`"]
    for status in ("proved", "checked", "refuted"):
        names = [claim.name.replace("[", "\\[").replace("_", "\\_") for claim in claims if claim.expect == status]
        lines += [f"{status.title()}:", "\n".join(f"- {name}" for name in names)] * bool(names)
    return "\n\n".join(lines)


def page() -> str:
    stems = sorted(path.stem for path in Path(__file__).parents[1].glob("derivations/[!_]*.py"))
    others = [stem for stem in stems if not any(stem in files for files in PAPERS.values())]
    sections = (PAPERS | {"Beyond the papers": others}).items()
    parts = (f"\n### {title}\n\n" + "\n\n".join(map(_file, files)) + "\n" for title, files in sections)
    return PAGE.read_text("utf-8").partition(HEADING)[0] + HEADING + INTRODUCTION + "".join(parts)


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
