"""The `workbench` command. Each verb is a module with `arguments(parser)` and `run(args)`."""

import argparse
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from .. import __version__, guard
from ..errors import ModelError

VERBS = {
    "solve": "the stationary law of a model",
    "transient": "the law of the level at a time",
    "passage": "the law of the time to reach a level, or of a busy period",
    "sojourn": "the law of the time that a customer or a drop stays",
    "verify": "check proof files, or recompute stored results and compare every digit",
    "expand": "series in a parameter, or in the flip-flop rate",
    "simulate": "estimates from simulated paths",
    "sweep": "solve or simulate over a grid of parameters",
    "orders": "measure the orders of convergence of a discretisation",
    "prove": "check files of claims",
    "referee": "check each step of a paper, from its LaTeX",
    "generate": "lower the derivations to kernels",
    "examples": "list the bundled models, or print one",
}
_OUTPUTS = ("out", "plot", "journal", "proofs")
"""The flags that name a file to write, in any verb."""


def main(argv: Sequence[str] | None = None) -> int:
    argv = list(sys.argv[1:] if argv is None else argv)
    parser = argparse.ArgumentParser("workbench", description="Markov-modulated fluid queues and their relatives.")
    parser.add_argument("--version", action="version", version=__version__)
    verbs = parser.add_subparsers(required=True, metavar="VERB")
    for name, summary in VERBS.items():
        verb = verbs.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if argv[:1] == [name]:  # only the verb in use is imported
            module = import_module(f".{name}", __name__)
            module.arguments(verb)
            verb.set_defaults(run=module.run)
    args = parser.parse_args(argv or ["--help"])
    for stream in (sys.stdout, sys.stderr):
        getattr(stream, "reconfigure", lambda errors: None)(errors="backslashreplace")
    try:
        outputs = {f"--{flag}": Path(path) for flag in _OUTPUTS if (path := getattr(args, flag, None))}
        with warnings.catch_warnings(), guard.watching(outputs):
            warnings.showwarning = lambda message, *_, **__: print(f"workbench: warning: {message}", file=sys.stderr)
            status = args.run(args) or 0
        sys.stdout.flush()
        return status
    except (ModelError, MemoryError) as error:
        print(f"workbench: {error if isinstance(error, ModelError) else 'not enough memory'}", file=sys.stderr)
        return 2
    except OverflowError:
        print("workbench: a number is too large for float64", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("workbench: interrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        print(
            f"workbench: cannot use {str(error.filename or 'standard output')[:200]}: {error.strerror}", file=sys.stderr
        )
        return 2
