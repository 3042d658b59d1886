"""Reference values from spectral solutions, flip-flop limits and a separate DG code, through the command line."""

import json
from pathlib import Path

import numpy as np
import pytest
from oracles import close


@pytest.mark.parametrize("path", sorted(Path(__file__).parent.glob("cases/*.json")), ids=lambda path: path.stem)
def test_reference_case(path, cli):
    case = json.loads(path.read_text())
    verb, *flags = case["command"]
    status, out, err = cli(verb, path.with_suffix(".toml"), *flags, "--json")
    if "refuse" in case:
        assert status == 2 and not out and all(word in err.lower() for word in case["refuse"])
        return
    assert status == 0, err
    for key, wanted in case["expect"].items():
        found = json.loads(out)[key]
        assert np.shape(found) == np.shape(wanted)
        assert close(found, wanted, float(case.get("rtol", 0)), float(case.get("atol", 0))), key
