"""The limits on rules that compute from their own results, which may never end.

Whether such rules end is undecidable. A term's *generation* is the length of the chain of computed terms that led to
it. A rule that only passes data along stays within a few generations, and is never limited, however large the data.
"""

from subsumo.model.errors import LimitError, Position

MAX_GENERATIONS = 50_000
MAX_VALUES = 1_000_000
MAX_CHARACTERS = 100_000
_FREE_GENERATIONS = 4


class Growth:
    def __init__(self, computing_rules: int, facts: int) -> None:
        self._free = _FREE_GENERATIONS + computing_rules
        self._most = MAX_VALUES + facts
        self._values = 0

    def add(self, position: Position, generation: int, values: int, characters: int) -> None:
        """Note that a rule computed so many values, among them a new term of that generation and length."""
        if generation <= self._free:
            return
        self._values += values
        if generation > MAX_GENERATIONS:
            excess = f"a chain of more than {MAX_GENERATIONS:,} terms"
        elif self._values > self._most:
            excess = f"more than {self._most:,} values"
        elif characters > MAX_CHARACTERS:
            excess = f"a term of more than {MAX_CHARACTERS:,} characters"
        else:
            return
        message = f"the rule seems to make new terms without end: it computed {excess} from its own results"
        raise LimitError(message, position, "give it a bound, such as `N < 100`, or a head that its body does not read")
