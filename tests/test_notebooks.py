"""Each notebook runs, passes its own assertions, and reaches the verdicts and the digits that it was saved with."""

import os
import re
import sys
from itertools import pairwise
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

NOTEBOOKS = sorted(Path(__file__).parents[1].glob("notebooks/*.ipynb"))
each = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def findings(notebook):
    """The verdicts, and the numbers with more digits than a float has."""
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    text = " ".join(output.get("text") or output.get("data", {}).get("text/plain", "") for output in outputs)
    return re.findall(r"\b(?:proved|checked|refuted|undecided)\b|(?<![\d.])[0.]*[1-9][\d.]{19,}", text)


@each
def test_a_notebook_is_saved_whole_and_uses_public_names_only(path):
    notebook = nbformat.read(path, 4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1)) and findings(notebook)
    assert not [output for cell in code for output in cell.outputs if output.output_type == "error"]
    assert not re.search(r"workbench\.(?!algebra|assume)|\._[a-z]", "\n".join(cell.source for cell in code))


@each
def test_an_exercise_has_a_solution_that_is_folded_away(path):
    cells = nbformat.read(path, 4).cells
    for solution in (after for cell, after in pairwise([*cells, None]) if cell.source.startswith("## Exercise")):
        assert "assert" in solution.source and "hide-cell" in solution.metadata.tags
        assert solution.metadata.jupyter.source_hidden and solution.metadata.jupyter.outputs_hidden


@pytest.mark.slow
@each
def test_a_notebook_runs_and_finds_the_same(path, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    notebook = nbformat.read(path, 4)
    saved = findings(notebook)
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    assert findings(notebook) == saved
