"""What the user says about how sources are read."""

from dataclasses import dataclass, field

from subsumo.syntax.rdf.contexts import Contexts, GivenContexts


@dataclass(frozen=True)
class ReadingOptions:
    lenient: bool = False
    contexts: Contexts = field(default_factory=Contexts)


def reading_options(lenient: bool = False, contexts: GivenContexts = None) -> ReadingOptions:
    """From the arguments of a public function. Calls that are given one `Contexts` share its downloads."""
    return ReadingOptions(lenient, contexts if isinstance(contexts, Contexts) else Contexts(contexts))
