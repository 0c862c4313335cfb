import pytest

import subsumo
from subsumo.api.boundary import inner
from subsumo.entailment.schema_triples import having, triples_of
from subsumo.labelling.labeller import Labeller
from subsumo.relational.plan import ASSERTED
from tests.support import ex, quiet, turtle

pytestmark = quiet
SKOS = "http://www.w3.org/2004/02/skos/core#"


def labeller_of(text, use, language=None):
    database = inner(subsumo.KnowledgeBase(turtle(text), reasoning="rdfs", language=language))
    with database.session() as session:
        return use(Labeller(session, database.settings.languages), session)


@pytest.mark.parametrize(
    ("labels", "language", "expected"),
    [
        ('rdfs:label "Stadt"@de, "city"@en, "ville"@fr', None, "city"),
        ('rdfs:label "Stadt"@de, "city"@en, "ville"@fr', "it, fr,de", "ville"),
        ('rdfs:label "Stadt"@de, "city"@en', "de-CH", "Stadt"),
        ('rdfs:label "Velo"@de-ch, "Fahrrad"@de', "de-CH", "Velo"),
        ('rdfs:label "Velo"@de-ch, "Fahrrad"@de', "de", "Fahrrad"),
        ('rdfs:label "Stadt"@de, "city"', "fr", "city"),
        ('rdfs:label "Stadt"@de', None, None),
        (f'rdfs:label "burg"@en ; <{SKOS}prefLabel> "town"', None, "town"),
        (f'rdfs:label "Stadt"@de ; <{SKOS}prefLabel> "town"@en', "de", "Stadt"),
        (':called "town" . :called rdfs:subPropertyOf rdfs:label', None, "town"),
        ('rdfs:label "two\\n lines", "", :notText', None, "two lines"),
    ],
)
def test_the_choice_of_a_label(labels, language, expected):
    assert (
        labeller_of(f":Town {labels} .", lambda each, _: each.labels([ex("Town")]), language).get(ex("Town"))
        == expected
    )


def test_a_code_takes_a_label_in_any_language():
    assert labeller_of(':Q5 rdfs:label "Mensch"@de .', lambda each, _: each.labels([ex("Q5")])) == {ex("Q5"): "Mensch"}


@pytest.mark.parametrize("language", ["", "de fr", "en_US", 5])
def test_a_faulty_language_is_refused(language):
    with pytest.raises(subsumo.InputError, match="no language tag"):
        subsumo.KnowledgeBase(language=language)


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("[ owl:onProperty :door ; owl:someValuesFrom owl:Thing ]", "door some Thing"),
        ("[ owl:onProperty [ owl:inverseOf :P1 ] ; owl:allValuesFrom :A ]", "(inverse part of) only A"),
        ("[ owl:onProperty :age ; owl:hasValue 5 ]", "age value 5"),
        ("[ owl:onProperty :door ; owl:minQualifiedCardinality 2 ; owl:onClass :A ]", "door min 2 A"),
        ("[ owl:onProperty :likes ; owl:hasSelf true ]", "likes Self"),
        ("[ owl:intersectionOf (:A [ owl:unionOf (:B [ owl:complementOf :C ]) ]) ]", "A and (B or (not C))"),
        ("[ owl:oneOf (:a :b :c :d :e :f :g :h :i :j) ]", "{a, b, c, d, e, f, g, h, 2 more}"),
        ("[ owl:onDatatype xsd:integer ; owl:withRestrictions ([ xsd:minInclusive 18 ]) ]", "integer[>= 18]"),
        ("_:loop . _:loop owl:onProperty :p ; owl:someValuesFrom _:loop", "p some …"),
        ("[ :p :a ]", None),
    ],
)
def test_anonymous_classes_in_words(expression, expected):
    def words(labeller, session):
        (node,) = (o for _, _, o in triples_of(session, having(session, ASSERTED, "p", [ex("is")])))
        return labeller.expressions([node, ex("A")]).get(node)

    assert labeller_of(f':P1 rdfs:label "part of" . :it :is {expression} .', words) == expected
