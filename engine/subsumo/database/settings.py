"""How one knowledge base reads its store and reasons over it. Another on the same store may differ."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from subsumo.model.reasoning import Engine, Reasoning
from subsumo.syntax.rdf.options import ReadingOptions


@dataclass(frozen=True)
class Settings:
    reasoning: Reasoning  # This is `rdfs` if the user said `auto`.
    is_auto: bool
    rule_paths: Sequence[Path]
    engine: Engine
    union: bool  # whether the default graph is all graphs together
    reading: ReadingOptions
    languages: tuple[str, ...] = ()  # of labels, the best first
