"""Queries and resources to try each tool on, taken from the data so that they give something."""

from collections.abc import Mapping

from subsumo.browsing.vocabulary import ClassNode, Vocabulary, counted
from subsumo.entailment.schema_triples import ENTAILED, having
from subsumo.labelling.labels import is_opaque
from subsumo.model.terms import Kind, Term
from subsumo.model.vocabulary import RDF, is_reserved
from subsumo.relational.plan import ASSERTED, Distinct, HasKind, Plan, SemiJoin, SortKey, project, select
from subsumo.store.session import Session
from subsumo.syntax.prefixes import Shortener

_RESOURCES = 3


def examples(session: Session, prefixes: Mapping[str, str]) -> dict[str, list[str]]:
    """The texts of each tool's fields. They are about a class with two subclasses, if the data has one."""
    vocabulary, shorten = Vocabulary.of(session), Shortener(prefixes)
    broad, narrow, other = _classes(vocabulary.tree)

    def members(class_: Term | None) -> Plan:
        """Without classes, what has the commonest property stands in."""
        if class_ is None:
            return Distinct(
                having(session, ASSERTED, "p", [*vocabulary.main_properties, *vocabulary.subjects][:1]), ("s",)
            )
        return project(having(session, having(session, ENTAILED, "p", [RDF.type]), "o", [class_]), "s")

    def some(plan: Plan) -> str:
        ids = next(session.sort(select(plan, HasKind("s", Kind.IRI)), [SortKey("s")], _RESOURCES))["s"][:_RESOURCES]
        return "\n".join(map(shorten, session.decode([ids.combine_chunks()])[0].to_pylist()))

    def query(head: str, class_: Term | None, *patterns: str) -> str:
        lines = (*([f"a {shorten(class_)}"] if class_ else []), *patterns) or ("?property ?value",)
        return f"SELECT {head} WHERE {{\n  ?x " + " ;\n     ".join(lines) + " .\n}"

    def verb_of(class_: Term | None) -> str:
        used = counted(session, Distinct(SemiJoin(ASSERTED, members(class_)), ("s", "p")), "p")
        return shorten(min(used, key=lambda term: (is_reserved(term), is_opaque(term)), default=RDF.type))

    # Dirty data gives a class members by inference that have little in common.
    stated = project(having(session, having(session, ASSERTED, "p", [RDF.type]), "o", [narrow or RDF.nil]), "s")
    typical = some(stated if narrow and session.has_more(stated, 1) else members(narrow))
    verb = verb_of(narrow)
    outside = SemiJoin(members(broad), members(narrow), negated=True)
    return {
        "run": [query("?x ?value", broad, f"{verb} ?value") + "\nLIMIT 100"],
        "compare": [query("?x", narrow, f"{verb} ?value"), query("?x", broad)],
        "minimize": [
            query(
                "DISTINCT ?x",
                narrow,
                *([f"a {shorten(broad)}"] if broad and broad != narrow else []),
                f"{verb} ?one, ?other",
            )
        ],
        "generalize": [query("?x", narrow, f"{verb} ?value"), query("?x", other, f"{verb_of(other)} ?another")],
        "common": [typical],
        "learn": [typical, some(outside)],
    }


def _classes(tree: list[ClassNode]) -> tuple[Term | None, Term | None, Term | None]:
    """A class and two smaller ones right below it. The same class stands in for those that the data lacks."""
    nodes = [node for node in tree if node.members > 1]
    nodes = [node for node in nodes if not is_opaque(node.names[0])] or nodes
    for wanted in (2, 1):
        for broad in nodes:
            below = [node.names[0] for node in nodes if broad.names[0] in node.parents and node.members < broad.members]
            if len(below) >= wanted:
                return broad.names[0], below[0], (*below, broad.names[0])[1]
    largest = nodes[0].names[0] if nodes else None
    return largest, largest, largest
