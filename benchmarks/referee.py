"""A paper of 100 steps, one in ten of them with a slip, from the command line."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from .timing import at_least, at_most

HEAD = "%wb matrix n n: A, B, K, R\n%wb positive: t\n%wb given stable: K\n%wb given convergent: R\n"
STEPS = [
    r"(I + @AB)^{-1} A = A (I + @BA)^{-1}",
    r"\int_0^\infty x e^{@Kx} \, dx = (@K)^{-2}",
    r"\sum_{k \ge 0} (k + @) R^k = R (I - R)^{-2} + @ (I - R)^{-1}",
    r"\frac{d}{dt} (tI - @A)^{-1} = -(tI - @A)^{-2}",
    r"\operatorname{tr}(A \otimes @B) = @ \operatorname{tr} A \operatorname{tr} B",
    r"\det(I + @AB) = \det(I + @BA)",
    r"\lim_{t \to \infty} e^{@Kt} = 0",
    r"\begin{pmatrix} I & @A \\ 0 & I \end{pmatrix}^{-1} = \begin{pmatrix} I & -@A \\ 0 & I \end{pmatrix}",
    r"\|@AB\|_1 \le @ \|A\|_1 \|B\|_1",
    r"A^{-1} - (A + @B)^{-1} = @ A^{-1} (A + @B)^{-1} B",
]


def run():
    with tempfile.TemporaryDirectory() as folder:
        paper = Path(folder) / "paper.tex"
        paper.write_text(HEAD + "".join(rf"\[ {s.replace('@', str(c))} \]" for c in range(2, 12) for s in STEPS))
        command = [sys.executable, "-m", "workbench", "referee", paper, "--json", "--out", paper.with_suffix(".html")]
        start = time.perf_counter()
        steps = json.loads(subprocess.run(command, capture_output=True, check=False).stdout)["steps"]
        yield at_most(f"seconds for {len(steps)} steps, with the report", time.perf_counter() - start, 60)
    yield at_least("proved, of the 90 true ones", sum(step["status"] == "proved" for step in steps), 90)
    yield at_least("repaired, of the 10 slips", sum(bool(step["suggestion"]) for step in steps), 10)
