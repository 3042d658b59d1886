"""The examples in the README and the docs run, and the API page is complete."""

import doctest
import re
import shlex
from pathlib import Path

import pytest
import sympy as sp

import workbench as wb

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_and_links(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    text = page.read_text("utf-8")
    assert not doctest.testfile(str(page), module_relative=False, encoding="utf-8").failed
    for k, (language, block) in enumerate(re.findall(r"^```(\w+)\n(.*?)^```", text, re.S | re.M)):
        path = tmp_path / f"block{k}.{'toml' if language == 'toml' else 'py'}"
        path.write_text(block, "utf-8")
        lines = [shlex.split(line, comments=True) for line in block.splitlines()] if language == "sh" else []
        commands = [line[1:] for line in lines if line[0] == "./run" and line[1] not in ("test", "lab", "bench")]
        for command in {"toml": [["solve", path]], "python": [["prove", path]]}.get(language, commands):
            assert cli(*command)[0] == 0, command
    for target in re.findall(r"\]\(([^)#]+)", text):
        assert (page.parent / target).exists(), target


def test_every_public_name_is_documented():
    queue, motion, fluids, walk, plane = map(
        wb.load, ["on-off", "sticky-brownian", "bandwidth", "tandem", "two-buffers"]
    )
    eps, qbd = sp.Symbol("eps"), wb.QBD([[2]], [[-3]], [[1]])
    series, verdict = wb.load("on-off", peak=2 + eps).expand(eps, 1), wb.check(eps, eps)
    things = [
        wb, queue, motion, fluids, walk, plane, wb.load("skew"), qbd, walk.qbd(), series, series.psi, verdict,
        queue.stationary(), queue.stationary(exact=True), queue.busy_period(), motion.expand_flip_flop(1, 1),
        fluids.discretise(4), fluids.stationary(h=1.6), walk.stationary(), walk.passage((1, 0), 0), qbd.stationary(),
        plane.stationary(h=1), plane.orders([1]), plane.simulate(1), verdict.certificate, wb.Table([], []),
    ]  # fmt: skip
    documented = set(re.findall(r"\w+", " ".join(re.findall(r"`([^`]+)`", (ROOT / "docs/api.md").read_text("utf-8")))))
    public = {name.removesuffix("_by_phase") for thing in things for name in dir(thing) if not name.startswith("_")}
    assert public <= documented
