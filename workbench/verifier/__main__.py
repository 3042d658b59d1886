"""python -m verifier FILE.json...  Exit 0 if every proof holds, 1 if one does not, and 2 if a file is no proof."""

import sys
from io import TextIOWrapper
from pathlib import Path

from .proof import report


def main(paths: list[str]) -> int:
    if not paths or paths[0] in ("-h", "--help"):
        print(__doc__)
        return 0 if paths else 2
    if isinstance(sys.stdout, TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    worst = 0
    for path in paths:
        status, verdict = report(Path(path), print)
        print(f"{path}: {verdict}")
        worst = max(worst, status)
    return worst


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
