"""The commands against values computed in R and taken from papers."""

import pytest

from tests.helpers import CASES, assert_holds_case, read_case


@pytest.mark.parametrize("name", sorted(path.parent.name for path in CASES.glob("*/case.json")))
def test_case(name, sbae, monkeypatch):
    case = read_case(name)
    monkeypatch.chdir(CASES / name)
    if "refusal" in case:
        message = sbae.refusal(*case["args"])
        assert all(word in message for word in case["refusal"])
    else:
        result = sbae.result(*case["args"])
        assert_holds_case(result["rows"], case)
        assert result["warnings"] or not case.get("warns")
