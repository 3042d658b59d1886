"""The cost of starting."""

import subprocess
import sys

from .timing import at_most, side_by_side

SOLVE = ["solve", "sticky-brownian", "--at", "1"]


def run():
    commands = [
        ["./run", *SOLVE],
        [sys.executable, "-m", "workbench", *SOLVE],
        [sys.executable, "-c", "import scipy.linalg"],
    ]
    tasks = [lambda command=command: subprocess.run(command, capture_output=True, check=True) for command in commands]
    script, direct, scipy = side_by_side(*tasks, rounds=12)
    yield at_most(
        f"three-phase solve over importing scipy.linalg: {script:.3g} s against {scipy:.3g} s", script / scipy, 2
    )
    yield at_most("seconds that ./run adds", script - direct, 0.1)
