"""Other OWL 2 RL reasoners as scripts: `python -m benchmarks.rl_peers NAME OUTPUT FILE...`.

Each reads the files, reasons and counts the triples. It then writes its facts about individuals to OUTPUT, and prints
the count and the seconds that the writing took, which are not charged to it.
"""

import sys
import tempfile
import time
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from typing import Any

_RESERVED = tuple(
    f"<http://www.w3.org/{path}" for path in ("1999/02/22-rdf", "2000/01/rdf-schema", "2002/07/owl", "2001/XML")
)
_TYPE, _SAME_AS = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>", "<http://www.w3.org/2002/07/owl#sameAs>"


def about_individuals(triples: Iterable[Sequence[str]]) -> set[str]:
    """The triples of IRIs that have a class or a property of the ontology, or make two names equal."""

    def is_own(term: str) -> bool:
        return term[0] == "<" and not term.startswith(_RESERVED)

    named = ((s, p, o) for s, p, o in triples if is_own(s) and is_own(o))
    return {f"{s} {p} {o}" for s, p, o in named if is_own(p) or p == _TYPE or (p == _SAME_AS and s != o)}


def _graph(files: Sequence[Path]) -> Any:
    import rdflib

    graph = rdflib.Graph()
    for file in files:
        graph.parse(file)
    return graph


def owlrl(files: Sequence[Path]) -> Collection[Any]:
    from owlrl import DeductiveClosure, OWLRL_Semantics

    DeductiveClosure(OWLRL_Semantics).expand(graph := _graph(files))
    return graph


def reasonable(files: Sequence[Path]) -> Collection[Any]:
    """It reads N-Triples with its own parser, if the name ends in .ttl. RDF/XML must come through rdflib."""
    from reasonable import PyReasoner

    reasoner = PyReasoner()
    if any(file.suffix != ".nt" for file in files):
        reasoner.from_graph(_graph(files))
        return reasoner.reason()
    with tempfile.TemporaryDirectory() as folder:
        for file in files:
            (link := Path(folder, f"{file.stem}.ttl")).symlink_to(file.resolve())
            reasoner.load_file(str(link))
    return reasoner.reason()


if __name__ == "__main__":
    name, output, *paths = sys.argv[1:]
    found = {"owlrl": owlrl, "reasonable": reasonable}[name](list(map(Path, paths)))
    size, start = len(found), time.perf_counter()
    spelled = ([f"<{term}>" if type(term).__name__ == "URIRef" else "other" for term in triple] for triple in found)
    Path(output).write_text("\n".join(about_individuals(spelled)))
    print(size, time.perf_counter() - start)
