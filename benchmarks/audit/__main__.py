import sys
import time
from collections import Counter

from . import FAMILIES, outcomes

named, total = {family.__name__: family for family in FAMILIES}, Counter()
for choice in sys.argv[1:] or named:
    name, _, one = choice.partition(":")
    counts, start = Counter(), time.process_time()
    for seed in [int(one)] if one else range(FAMILIES[named[name]]):
        for verdict, account in outcomes(named[name], seed):
            counts[verdict] += 1
            if verdict != "right":
                print(f"{name}:{seed} {verdict}: {account}", flush=True)
    total += counts
    print(f"{name}: {dict(counts)} in {time.process_time() - start:.0f} s", flush=True)
print(f"{total.total():,} questions: {dict(total)} in {time.process_time():.0f} s")
sys.exit(bool(total["wrong"]))
