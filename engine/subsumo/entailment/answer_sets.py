"""Any rule file on clingo: the triples that hold in every stable model."""

import re
from collections.abc import Iterable, Iterator, Sequence

import clingo

from subsumo.entailment.built_ins import built_in_relations, ids_in_order, term_of_symbol
from subsumo.entailment.fixpoint import add_new
from subsumo.entailment.schema_triples import first_rows
from subsumo.logic import dumps, solver
from subsumo.logic.rule_files import TRIPLE, Predicate, RuleSet
from subsumo.model.errors import Inconsistent
from subsumo.model.terms import Term, literal
from subsumo.model.values import integer_term
from subsumo.monitor import checkpoint
from subsumo.relational.plan import ASSERTED, TRIPLES
from subsumo.store.session import Session

_SHOWN = re.compile(r"\btriple\((\S+)\)")
_FACTS_AT_A_TIME = 100_000


def program_over_data(
    session: Session, rules: RuleSet, shown: Sequence[Predicate]
) -> tuple[Iterator[str], dict[int, str]]:
    """Return the program of the rules and the asserted triples, and the name that each id has in it."""
    ids = session.intern(rules.terms)
    inputs = {**built_in_relations(session, rules.reads), TRIPLE: ASSERTED}
    relations = {predicate: session.fetch(plan).columns for predicate, plan in inputs.items()}
    # A term is a string of digits: it sorts as the term does and stays apart from the rules' own numbers.
    ordered = ids_in_order(session)
    width = len(str(len(ordered)))
    names = {id_: f'"{place:0{width}}"' for place, id_ in enumerate(ordered)}

    def program() -> Iterator[str]:
        for statement in rules.statements:
            if statement.clauses:  # `#show` has none, and is left out.
                yield statement.text(lambda term: names[ids[term]]) + "\n"
        for predicate, columns in relations.items():
            for start in range(0, len(columns[0]), _FACTS_AT_A_TIME):
                checkpoint()
                some = (map(names.get, column[start : start + _FACTS_AT_A_TIME].to_pylist()) for column in columns)
                yield solver.facts(predicate.name, zip(*some, strict=True))
        yield from (f"#show {predicate}.\n" for predicate in shown)
        if dumps.is_dumping():
            yield dumps.legend((names[row["id"]], row["term"]) for row in session.dictionary().to_pylist())

    return program(), names


def cautious_atoms(session: Session, rules: RuleSet, shown: Sequence[Predicate]) -> tuple[str, dict[str, int]]:
    """Return the atoms of every stable model over the data, as clingo prints them, and the id for each name."""
    program, names = program_over_data(session, rules, shown)
    output = solver.cautious_consequences(program)
    if output is None:
        sources = ", ".join(file.path.name for file in rules.files)
        hint = "a constraint (a rule without a head) is violated, or negation contradicts itself"
        raise Inconsistent(f"the data and the rules ({sources}) have no stable model", hint=hint)
    return output, {name: id_ for id_, name in names.items()}


def cautious_rows(
    session: Session, rules: RuleSet, shown: Sequence[Predicate]
) -> dict[Predicate, list[tuple[Term, ...]]]:
    """Return the facts of those predicates that every stable model has. A symbol of clingo's becomes a literal."""
    output, ids = cautious_atoms(session, rules, shown)
    heads = "|".join(predicate.name for predicate in shown)
    atoms = sorted(map(clingo.parse_term, re.findall(rf"(?<!\S)(?:{heads})(?:\(\S*\))?(?!\S)", output)))
    names = sorted({str(value) for atom in atoms for value in atom.arguments} & ids.keys(), key=ids.__getitem__)
    table = session.upload({"term": [ids[name] for name in names]})
    terms = {name: term for name, (term,) in zip(names, first_rows(session, table), strict=True)}

    def term(value: clingo.Symbol) -> Term:
        if value.type == clingo.SymbolType.Number:
            return integer_term(value.number)
        return terms.get(str(value)) or literal(str(value))

    return {head: [tuple(map(term, atom.arguments)) for atom in atoms if atom.match(*head)] for head in shown}


def saturate_on_clingo(session: Session, rules: RuleSet) -> None:
    output, by_name = cautious_atoms(session, rules, [TRIPLE])
    rows = [_arguments(match[1]) for match in _SHOWN.finditer(output)]
    by_name |= _computed_ids(session, (value for row in rows for value in row if value not in by_name))
    derived = {column: [by_name[row[index]] for row in rows] for index, column in enumerate("spo")}
    add_new(session, TRIPLES, session.upload(derived), 1)


def _arguments(text: str) -> Sequence[str]:
    if "(" in text:
        term_of_symbol("a function term or a tuple")
    return text.split(",")


def _computed_ids(session: Session, values: Iterable[str]) -> dict[str, int]:
    terms = {text: term_of_symbol(int(text) if text.lstrip("-").isdigit() else text) for text in sorted(set(values))}
    ids = session.intern(terms.values())
    return {text: ids[term] for text, term in terms.items()}
