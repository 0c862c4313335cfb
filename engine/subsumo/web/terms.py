"""How the page shows terms."""

from collections.abc import Iterable, Mapping

from subsumo.database.snapshot import Snapshot
from subsumo.explanation.proof_trees import ProofTree, proof_json
from subsumo.labelling.labeller import Labeller
from subsumo.labelling.labels import is_opaque, local_name, says_more
from subsumo.model.terms import XSD_STRING, Term, is_blank, is_iri, is_literal, literal_parts
from subsumo.syntax.prefixes import Prefixes, Shortener
from subsumo.web.arguments import Report

_LONGEST_LABEL = 120


def shown(snapshot: Snapshot, terms: Iterable[Term], prefixes: Mapping[str, str] | None = None) -> dict[Term, Report]:
    """Describe each term by its `kind`, the `name` to show, and a `short` spelling. An `aside` goes with the name."""
    distinct = set(terms)
    shorten = Shortener((snapshot.prefixes if prefixes is None else Prefixes(prefixes)).known())
    with snapshot.materialization().session() as session:
        labeller = Labeller(session, snapshot.languages)
        labels = {
            term: label[:_LONGEST_LABEL] + "…" * bool(label[_LONGEST_LABEL:])
            for term, label in labeller.labels(distinct).items()
        }
        expressions = labeller.expressions(distinct)

    def described(term: Term) -> Report:
        short = shorten(term)
        if is_literal(term):
            lexical, datatype, language = literal_parts(term)
            aside = f"@{language}" if language else shorten(datatype) * (short[0] == '"' and datatype != XSD_STRING)
            return {"kind": "literal", "name": lexical or '""', "aside": aside}
        if is_blank(term):
            name = expressions.get(term) or labels.get(term)
            return {"kind": "expression" if term in expressions else "blank", "name": name or term, "aside": ""}
        name = labels.get(term) or local_name(term)
        return {"kind": "iri", "name": name, "aside": short.strip("<>"), "isRenamed": says_more(term, name)}

    return {
        term: {"term": term, "short": shorten(term), "isCode": is_iri(term) and term in labels and is_opaque(term)}
        | described(term)
        for term in distinct
    }


def shown_proofs(snapshot: Snapshot, trees: list[ProofTree]) -> Report:
    proofs = list(map(proof_json, trees))
    terms = (term for steps in proofs for step in steps for term in step["triple"])
    return {"proofs": proofs, "terms": shown(snapshot, terms, trees[0].prefixes if trees else None)}
