"""The limits on rules that compute from their own results, which may never end.

Whether such rules end is undecidable. A term's *generation* is the length of the chain of computed terms that led to
it. A rule that only passes data along stays within a few generations, and is never limited, however large the data.
"""

from collections.abc import Iterable

from subsumo.model.errors import LimitError, Position

MAX_GENERATIONS = 50_000
MAX_VALUES = 1_000_000
MAX_CHARACTERS = 5_000_000
_FREE_CHARACTERS = 200  # in each term
_FREE_GENERATIONS = 4


class Growth:
    def __init__(self, computing_rules: int, facts: int) -> None:
        self._free = _FREE_GENERATIONS + computing_rules
        self._most = MAX_VALUES + facts
        self._values = self._characters = 0

    def add(self, position: Position, generation: int, values: int, lengths: Iterable[int]) -> None:
        """Note that a rule computed so many values, among them new terms of that generation and those lengths."""
        if generation <= self._free:
            return
        self._values += values
        self._characters += sum(length - _FREE_CHARACTERS for length in lengths if length > _FREE_CHARACTERS)
        if generation > MAX_GENERATIONS:
            excess = f"a chain of more than {MAX_GENERATIONS:,} terms"
        elif self._values > self._most:
            excess = f"more than {self._most:,} values"
        elif self._characters > MAX_CHARACTERS:
            excess = f"long terms of more than {MAX_CHARACTERS:,} characters in all"
        else:
            return
        message = f"the rule seems to make new terms without end: it computed {excess} from its own results"
        raise LimitError(message, position, "give it a bound, such as `N < 100`, or a head that its body does not read")
