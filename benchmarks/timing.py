"""Timing side by side, and the rows that a benchmark reports."""

import subprocess
import sys
import time

import numpy as np


def side_by_side(*tasks, rounds=5, calls=1, clock=time.perf_counter):
    """The least seconds per call of each task. They take turns, so that a busy moment hits all of them."""
    best = [np.inf] * len(tasks)
    for _ in range(rounds):
        for k, task in enumerate(tasks):
            start = clock()
            for _ in range(calls):
                task()
            best[k] = min(best[k], (clock() - start) / calls)
    return best


def in_new_process(setup, work):
    """Seconds of CPU time for `work`, the process's peak memory in bytes, and how much of that the work added."""
    peak = "1024 * int(re.search(r'VmHWM:\\s*(\\d+)', open('/proc/self/status').read())[1])"
    script = f"import re, time\n{setup}\nbefore, start = {peak}, time.process_time()\n{work}\n"
    script += f"print(time.process_time() - start, {peak}, {peak} - before)"
    return [*map(float, subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout.split())]


def faster(what, ours, theirs, target):
    return at_least(f"{what}: {ours:.3g} s against {theirs:.3g} s", theirs / ours, target)


def at_least(what, figure, target):
    return [what, f"{figure:.3g}", f">= {target:g}", "met" if figure >= target else "MISSED"]


def at_most(what, figure, target):
    return [what, f"{figure:.3g}", f"<= {target:g}", "met" if figure <= target else "MISSED"]


def noted(what, figure):
    return [what, f"{figure:.3g}", "", ""]
