"""The examples in the README and the docs run, and the API page is complete."""

import doctest
import re
import runpy
import shlex
from pathlib import Path

import pytest
from oracles import public_things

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
        commands = [
            line[1:] for line in lines if line[0] == "./run" and line[1] not in ("test", "lab", "bench", "docs")
        ]
        for command in {"toml": [["solve", path]], "python": [["prove", path]]}.get(language, commands):
            assert cli(*command)[0] == 0, command
    for target in re.findall(r"\]\((?!https:)([^)#]+)", text):
        assert (page.parent / target).exists(), target


def test_every_public_name_is_documented():
    documented = set(re.findall(r"\w+", " ".join(re.findall(r"`([^`]+)`", (ROOT / "docs/api.md").read_text("utf-8")))))
    public = {
        name.removesuffix("_by_phase")
        for thing in public_things()
        for name in getattr(thing, "__all__", None) or dir(thing)
        if not name.startswith("_")
    }
    assert public <= documented


@pytest.mark.parametrize("name", ["papers", "rules"])
def test_a_page_is_made_from_the_code(name):
    assert runpy.run_path(ROOT / f"docs/{name}.py")["page"]() == (ROOT / f"docs/{name}.md").read_text("utf-8")
