"""Variables in the place of classes and properties multiply tree witnesses. Their families give the same answers."""

from itertools import product

import subsumo
from benchmarks import paper_queries
from subsumo.model.conjunctive import ConjunctiveQuery
from subsumo.model.terms import unknowns
from subsumo.model.vocabulary import RDF
from subsumo.ql.closure import close
from subsumo.ql.families import families
from subsumo.ql.tree_witnesses import tree_witnesses
from subsumo.relational.plan import TRIPLES, project, well_formed
from subsumo.store.streaming import stream_triples
from subsumo.syntax.sparql.writer import write_select
from tests.ql.test_certain_answers import seeds
from tests.support import graph, lubm, quiet, spelled, turtle
from tests.support.ql import ATTRIBUTES, CLASSES, PROPERTIES, random_case

pytestmark = quiet


def opened(query, rng):
    """Put selected variables in the place of up to three classes and properties, at times the same one."""
    body, names = list(query.body), []
    for index in rng.sample(range(len(body)), min(3, len(body))):
        s, p, o = body[index]
        names.append(name := f"?{'class' if p == RDF.type else 'property'}{rng.randrange(2)}")
        body[index] = (s, p, name) if p == RDF.type else (s, name, o)
    return ConjunctiveQuery((*query.head[:1], *dict.fromkeys(names)), tuple(dict.fromkeys(body)))


@seeds(30_000, 8)
def test_answers_agree_with_the_chase(seed):
    rng, ontology, data, chase = random_case(seed)
    with subsumo.KnowledgeBase(graph(data), graph(ontology), "ql") as kb:
        for _ in range(8):
            query = opened(chase.query(rng), rng)
            rows = set(spelled(kb.query(write_select(query.head, query.body, {}))))
            # The chase knows nothing of the built-in vocabulary, or of class expressions as terms.
            ranges = {"?c": CLASSES, "?p": PROPERTIES + ATTRIBUTES, "?x": chase.named}
            known = set(product(*(ranges[name[:2]] for name in query.head)))
            assert rows & known == chase.answers(query), query


@seeds(31_000, 20)
def test_the_families_stand_for_exactly_the_tree_witnesses(seed):
    rng, ontology, _, chase = random_case(seed)
    tbox = close(ontology, hierarchy=False)
    for _ in range(10):
        query = opened(chase.query(rng), rng)
        existential = set(unknowns(query.body)).difference(query.head)
        found = set()
        for witness, variables, rows in families(query.body, existential, tbox):
            scopes = [[i for i, name in enumerate(variables) if name in query.body[atom]] for atom in witness.atoms]
            for values in product(*map(set, zip(*rows, strict=True))):
                if all(any(all(row[i] == values[i] for i in scope) for row in rows) for scope in scopes):
                    bindings = frozenset((*witness.bindings, *zip(variables, values, strict=True)))
                    found |= {(witness.atoms, witness.roots, bindings, each) for each in witness.generators}
        witnesses = tree_witnesses(query.body, existential, tbox)
        assert found == {(w.atoms, w.roots, frozenset(w.bindings), g) for w in witnesses for g in w.generators}, query


def test_choices_that_depend_on_each_other_stay_together():
    """The witness has two children. Each has its own role and class, and no child has one of each."""
    ontology = """
        :A rdfs:subClassOf [ owl:onProperty :p ; owl:someValuesFrom :B ] .
        :B rdfs:subClassOf [ owl:onProperty :q ; owl:someValuesFrom :C ] .
        :B rdfs:subClassOf [ owl:onProperty :r ; owl:someValuesFrom :D ] .
    """
    kb = subsumo.KnowledgeBase(turtle(":a a :A ."), turtle(ontology), "ql")
    rows = kb.query("SELECT ?role ?class { :a :p ?y . ?y ?role ?z . ?z a ?class FILTER(?class IN (:C, :D)) }")
    assert sorted(role[-1] + class_[-1] for role, class_ in rows) == ["qC", "rD"]


def test_the_generalization_of_lubm_q3_and_q7(tmp_path):
    """It has 3,000 tree witnesses. LUBM's chase is finite, so plain matching on that gives the certain answers."""
    queries = [paper_queries.LUBM[3], paper_queries.LUBM[7]]
    general = subsumo.generalize_queries(queries, ontology=lubm.ontology(), reasoning="rdfs")
    kb = lubm.knowledge_base("ql")
    answers = set(spelled(kb.query(general)))
    saturation = kb._inner.snapshot().materialization()
    with saturation.session() as session:
        triples = list(stream_triples(session, project(well_formed(TRIPLES), "spo")))
    for member, property_, class_ in triples:  # The list grows, so a witness gets its own.
        if property_ == RDF.type and (existential := saturation.tbox.existentials.get(class_)):
            node = f"<urn:unnamed:{len(triples)}>"
            triples += [(node, p, member) if inverse else (member, p, node) for p, inverse in existential.roles]
            triples += [(node, RDF.type, each) for each in existential.classes]
    (chased := tmp_path / "chased.nt").write_text("".join(f"{s} {p} {o} .\n" for s, p, o in triples))
    with subsumo.KnowledgeBase(chased, reasoning="none") as plain:
        expected = {row for row in spelled(plain.query(general)) if "<urn:unnamed:" not in "".join(row)}
    assert answers == expected
    assert len(answers) == 3003
