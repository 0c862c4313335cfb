"""The kinds of reasoning. To add one, write its rule file in rules/ and give it an entry in REASONINGS."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum

from subsumo.model.errors import InputError


@dataclass(frozen=True)
class Reasoning:
    """Which rule files derive triples, and what else follows. Code asks these fields, and never tests the name."""

    name: str
    rule_files: tuple[str, ...] = ()
    check_files: tuple[str, ...] = ()  # These find the clashes with negative axioms.
    has_unnamed: bool = False  # it has OWL 2 QL's unnamed individuals
    has_rl: bool = False  # it has OWL 2 RL's rules: equality, values, and trivia that only `entails` knows
    is_axiomatic: bool = False  # as in the W3C's semantics, axioms hold of terms that the data never names
    is_rewritable: bool = False  # `rewrite` can compile it into a query
    is_swlf: bool = False  # it reads the triples as an SWLF schema with extents, and derives no triples
    has_closed_schema: bool = False  # under SWLF: there are no classes or properties but the schema's

    def __str__(self) -> str:
        return self.name

    def on_triples(self) -> Reasoning:
        """Return this reasoning, or refuse it if it cannot serve an operation on triples."""
        if self.is_swlf:
            raise InputError(f"{self} reasoning only answers, compares and minimizes queries", hint="use -r rdfs")
        return self


REASONINGS = {
    reasoning.name: reasoning
    for reasoning in (
        Reasoning("none", is_rewritable=True),
        Reasoning("rdfs", ("rdfs.lp",), is_rewritable=True),
        Reasoning("rdfs-full", ("rdfs-full.lp",), is_axiomatic=True),
        Reasoning("ql", ("rdfs.lp", "ql.lp"), ("ql-check.lp",), has_unnamed=True, is_rewritable=True),
        Reasoning("rl", ("rl.lp",), ("rl-check.lp",), has_rl=True),
        Reasoning("owl", ("rl.lp", "ql.lp", "owl.lp"), ("rl-check.lp", "ql-check.lp"), has_unnamed=True, has_rl=True),
        Reasoning("swlf", is_swlf=True),
        Reasoning("swlf-closed", is_swlf=True, has_closed_schema=True),
    )
}
# Those among which `auto` chooses, and the one that derives nothing.
NO_REASONING, RDFS_REASONING, QL = REASONINGS["none"], REASONINGS["rdfs"], REASONINGS["ql"]
RL = REASONINGS["rl"]
OPEN_SWLF, CLOSED_SWLF = REASONINGS["swlf"], REASONINGS["swlf-closed"]


TRIVIA_FILE = "rl-trivia.lp"
# The shipped files that run on a store's triples, and so see values.
FILES_OVER_DATA = frozenset(
    (TRIVIA_FILE, *RL.check_files, *(name for reasoning in REASONINGS.values() for name in reasoning.rule_files))
)


class Engine(StrEnum):
    """What runs rule files. `AUTO` chooses by the size of the data and the shape of the rules."""

    AUTO = "auto"
    CLINGO = "clingo"
    STORE = "store"


def engine_named(name: str) -> Engine:
    try:
        return Engine(str(name).lower())
    except ValueError:
        raise InputError(f"the engine {name!r} is unknown", hint=f"use one of {', '.join(Engine)}") from None


def is_auto(name: str) -> bool:
    return str(name).lower() == "auto"


def reasoning_named(name: str, auto: Reasoning = RDFS_REASONING) -> Reasoning:
    """Look up the name that a user gave. `auto` is what that name stands for in this operation.

    >>> reasoning_named("QL").rule_files
    ('rdfs.lp', 'ql.lp')
    """
    if not is_auto(name) and str(name).lower() not in REASONINGS:
        raise InputError(f"the reasoning {name!r} is unknown", hint=f"use one of auto, {', '.join(REASONINGS)}")
    return REASONINGS.get(str(name).lower(), auto)
