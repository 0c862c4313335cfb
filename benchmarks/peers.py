"""Other reasoners as scripts: `python -m benchmarks.peers NAME DATA.nt ONTOLOGY.nt [OUTPUT.nt]`.

Each loads and saturates, and prints the number of triples. With OUTPUT it writes them too, which is not timed.
"""

import re
import sys
from pathlib import Path

RULES = Path(__file__).resolve().parents[1] / "rules" / "rdfs.lp"
NAMESPACES = {"rdf": "http://www.w3.org/1999/02/22-rdf-syntax-ns#", "rdfs": "http://www.w3.org/2000/01/rdf-schema#"}


def shipped_rules() -> str:
    """rules/rdfs.lp with full IRIs and no comments, so that every peer runs the same rules."""
    text = re.sub(r"(?m)^[%#].*$", "", RULES.read_text())
    return re.sub(r'"(\w+):(\w+)"', lambda name: f"<{NAMESPACES[name[1]]}{name[2]}>", text)


def nemo(files: list[str], output: str | None) -> int:
    """The second file may be Nemo's own rules (`.rls`), in place of an ontology and rdfs.lp. They derive `result`."""
    from nmo_python import NemoEngine, NemoOutputManager, load_string

    if files[1].endswith(".rls"):
        program = Path(files.pop()).read_text()
    else:
        program = re.sub(r"(?<=[( ])([A-Z]\w*)", r"?\1", shipped_rules())
    program += "".join(f'@import triple :- ntriples{{resource="{file}"}} .\n' for file in files)
    result = "result" if "result(" in program else "triple"
    program += f"size(#count(?S, ?P, ?O)) :- {result}(?S, ?P, ?O) .\n@output size .\n"
    if output:
        program += f'@export {result} :- ntriples{{resource="{Path(output).name}"}} .\n'
    engine = NemoEngine(load_string(program))
    engine.reason()
    if output:
        engine.write_result(result, NemoOutputManager(str(Path(output).parent), overwrite=True))
    [[size]] = engine.result("size")
    return size


def clingo(files: list[str], output: str | None) -> int:
    from clingo import Control

    ids: dict[str, int] = {}
    rules = re.sub(r"<[^>]*>", lambda term: str(ids.setdefault(term[0], len(ids))), shipped_rules())
    rows = (line[:-3].split(" ", 2) for file in files for line in Path(file).read_text().splitlines(keepends=True))
    facts = ("triple({},{},{}).".format(*(ids.setdefault(term, len(ids)) for term in row)) for row in rows)
    control = Control()
    control.add(rules + "".join(facts))
    control.ground([("base", [])])
    if output:
        terms = list(ids)
        rows = ((terms[term.number] for term in atom.symbol.arguments) for atom in control.symbolic_atoms)
        Path(output).write_text("".join(" ".join(row) + " .\n" for row in rows))
    return len(control.symbolic_atoms)


def owlrl(files: list[str], output: str | None) -> int:
    import rdflib
    from owlrl import DeductiveClosure, RDFS_Semantics

    graph = rdflib.Graph()
    for file in files:
        graph.parse(file)
    DeductiveClosure(RDFS_Semantics).expand(graph)
    if output:
        graph.serialize(output, format="nt", encoding="utf-8")
    return len(graph)


if __name__ == "__main__":
    name, data, ontology, *rest = sys.argv[1:]
    print({"nemo": nemo, "clingo": clingo, "owlrl": owlrl}[name]([data, ontology], rest[0] if rest else None))
