import pytest

from subsumo.model.errors import InputError, Position, TimeLimitError
from subsumo.web.wording import failure_report, reworded


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        (
            "ql does not use these: x (1); -r owl would use them",
            "ql does not use these: x (1); a server with owl reasoning would use them",
        ),
        ("it may repeat an answer. Add DISTINCT, or use --keep-duplicates.", "it may repeat an answer. Add DISTINCT."),
        (
            "it holds where the store reasons (rdfs); -r none gives a query for any store",
            "it holds where the store reasons (rdfs)",
        ),
        ("`check` says why", "the overview says why"),
        ("rl reasoning does not use x", "the reasoning (rl) does not use x"),
        ("check the examples, and the stop patterns", "check the examples"),
    ],
)
def test_messages_lose_their_flags(message, expected):
    assert reworded(message) == expected


def test_a_failure_has_its_place_and_only_advice_that_the_page_can_follow():
    error = InputError("no", Position("<query 2>", 3, 4), "nothing is fetched; load that data with --data")
    assert failure_report(error) == {
        "message": "no",
        "hint": "nothing is fetched",
        "place": {"field": 1, "line": 3, "column": 4},
    }
    assert failure_report(TimeLimitError("too long", hint="allow more with --timeout"))["hint"] == "ask for less"
