"""What a stored result promises follows from its question alone."""

import json
from copy import deepcopy
from functools import cache

import pytest

import workbench as wb

QUESTIONS = {
    "floats": ("on-off", {"at": [1]}),
    "digits": ("on-off", {"at": [1], "digits": 30}),
    "certified": ("finite-buffer", {"at": [1], "digits": 12, "certify": True}),
    "walk": ("tandem", {"tol": 1e-3}),
    "mesh": ("bandwidth", {"h": 1.6, "basis": 2}),
    "steps": ("two-buffers", {"h": 1}),
}


@cache
def solved(name):
    model, question = QUESTIONS[name]
    return wb.Result.solve(wb.load(model), **question)


@pytest.fixture
def stored(tmp_path):
    def read(name):
        solved(name).save(tmp_path / "r.json")
        return json.loads((tmp_path / "r.json").read_text())

    return read


@pytest.fixture
def verified(cli, tmp_path):
    def run(content):
        (tmp_path / "r.json").write_text(content if isinstance(content, str) else json.dumps(content))
        status, out, err = cli("verify", tmp_path / "r.json")
        return status, out + err

    return run


@pytest.mark.parametrize(
    ("name", "change", "words"),
    [
        ("floats", {"mean": "0.7"}, "mean differs from digit 2"),
        ("floats", {"sf": ["2e-1"]}, "sf 1 differs"),
        ("floats", {"error": 1e-30}, "error is"),
        ("digits", {"mean": 0.66666666667}, "30 digits are due"),
        ("digits", {"atom": "0.33333333333"}, "atom differs from digit 12"),
        ("digits", {"atom": 1 / 3}, "atom differs from digit 17"),
        ("digits", {"question": {"at": [1], "digits": 2000}}, "2000 digits are due"),
        ("walk", {"error": 1e-30}, "do not bear out"),
        ("walk", {"error": 0}, "do not bear out"),
        ("walk", {"error": -1}, "do not bear out"),
        ("walk", {"error": 1e-14}, "do not bear out"),
        ("walk", {"error": 0.5, "origin": 0.4}, "more than the tolerance"),
        ("walk", {"question": {"tol": 1e-200}}, "more than the tolerance"),
        ("steps", {"error": 1e-4}, "do not bear out"),
        ("mesh", {"question": {"h": 0.001, "basis": 2}}, "more than the question allows"),
    ],
)
def test_an_edit_cannot_loosen_the_promise(name, change, words, stored, verified):
    assert verified(stored(name))[0] == 0
    status, out = verified(stored(name) | change)
    assert status == 1 and words in out


@pytest.mark.parametrize("ends", [["0", "1e9"], ["2.6998208526", "2.6998208527"]])
def test_bounds_are_as_narrow_as_the_digits(ends, stored, verified):
    result = stored("certified")
    status, out = verified(result | {"bounds": result["bounds"] | {"mean": ends}})
    assert status == 1 and "wider than 12 digits" in out
    assert verified(result | {"bounds": {"mean": [ends, None]}})[0] == verified(result | {"bounds": 1})[0] == 1


@pytest.mark.parametrize(
    "question",
    [
        {"at": [700, 720, 730, 744, 800]},
        {"at": [10**7], "digits": 8},
        {"at": [10**9, 10**17 + 1, 10**30], "digits": 10, "certify": True},
    ],
)
def test_a_fresh_result_holds_far_in_a_tail(question, tmp_path):
    wb.Result.solve(wb.load("on-off"), **question).save(tmp_path / "r.json")
    assert wb.Result.load(tmp_path / "r.json").verify() == []


def test_certified_json_deep_in_a_tail(cli):
    """log₁₀ of 2/3 e^{-10⁹} is -434294482.07934…"""
    status, out, _ = cli("solve", "on-off", "--digits", 10, "--certify", "--json", "--at", "1e9")
    assert status == 0 and all(
        end.startswith("8.33") and end.endswith("e-434294483") for end in json.loads(out)["bounds"]["sf"][0]
    )


DAMAGE = [None, True, "x", "1e999999999", "9" * 5000, -1, float("nan"), [[1], [1, 2]], {"a": 1}]


@pytest.mark.parametrize("name", ["digits", "walk"])
def test_damage_anywhere_is_reported(name, stored, verified):
    """Any exception but a ModelError would come through the command."""
    result = stored(name)
    places = [
        (key,)
        for key in result
        if key not in ("versions", "residual", "level", "order", "h", "basis", "unknowns", "upper")
    ]
    places += [(key, inner) for key in ("question", "model") for inner in result[key]]
    for place in places:
        for damage in DAMAGE:
            copy = deepcopy(result)
            (copy[place[0]] if place[1:] else copy)[place[-1]] = damage
            status, _ = verified(copy)
            assert status in (1, 2) or damage is None or copy == result, (place, damage)
    assert verified(json.dumps(result).replace('"format": 1', '"format": ' + "1" * 5000))[0] == 2
