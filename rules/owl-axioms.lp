% Which OWL axioms the rules in force cannot use, in whole or in part. An OWL term is used if the body of a rule reads
% it, so taking a rule out of ql.lp or rl.lp makes its axioms count as unused. This file adds on which side of an
% inclusion the profiles OWL 2 QL and OWL 2 RL can use each kind of class expression.
%
% Input:  axiom(Number, Subject, Property, Object). triple/3: the class expressions and lists that the axioms mention.
%         blank(Term). owl_term(Term), constructor(Term), axiom_type(Term): the vocabulary of OWL.
%         number(Literal, Number): the value of a cardinality, with 2 for all above 1.
%         ql_reads(Term): a rule of ql.lp or ql-check.lp reads it, and is in force. rl_reads(Term): the same for rl.lp,
%         rl-check.lp and owl.lp. own_reads(Term): another rule does.
%         would_read(Reasoning, Profile, Term): the same for a reasoning that is not in force. Profile is `ql` or `rl`.
% Output: unused(Axiom, Place, Node, Term, Side): the construct Term, at the expression Node, is in the way. Places
%         order the parts of an axiom. Side is `left` or `right` if the other side would do, and else `anywhere`.
%         would_use(Reasoning, Axiom): that reasoning would use all of it.
%         helps_ql: OWL 2 QL can use something that RDFS cannot.

#defined axiom/4. #defined triple/3. #defined blank/1. #defined number/2.
#defined ql_reads/1. #defined rl_reads/1. #defined own_reads/1. #defined would_read/3.
#defined owl_term/1. #defined constructor/1. #defined axiom_type/1.

reasoning(in_force).
reasoning(Reasoning) :- would_read(Reasoning, _, _).
reads(in_force, ql, Term) :- ql_reads(Term).
reads(in_force, rl, Term) :- rl_reads(Term).
reads(Reasoning, Profile, Term) :- would_read(Reasoning, Profile, Term).
% The W3C's rules know a negative assertion by its parts.
reads(Reasoning, Profile, "owl:NegativePropertyAssertion") :- reads(Reasoning, Profile, "owl:assertionProperty").

top("owl:topObjectProperty"; "owl:topDataProperty").
bottom("owl:bottomObjectProperty"; "owl:bottomDataProperty").

% The expression with a constructor, and the items of its list. A constructor on a named class is a definition, as
% OWL 1 writes it; `whole` stands for the axiom itself.
built(Node, Constructor, Operand) :- triple(Node, Constructor, Operand), constructor(Constructor), blank(Node).
built(whole(Axiom), Constructor, Operand) :- axiom(Axiom, _, Constructor, Operand), constructor(Constructor).
cell(List, List) :- built(_, ("owl:intersectionOf"; "owl:unionOf"), List).
cell(List, List) :- disjoint_list(_, List).
cell(List, Rest) :- cell(List, Cell), triple(Cell, "rdf:rest", Rest).
item(List, Cell, Item) :- cell(List, Cell), triple(Cell, "rdf:first", Item).

% ---- What each axiom says. Inclusions that hold anyway are left out ----

kind(Axiom, Kind) :- axiom(Axiom, _, Kind, _), owl_term(Kind), not constructor(Kind).
kind(Axiom, Kind) :- axiom(Axiom, _, "rdf:type", Kind), axiom_type(Kind).

stated(Axiom, 1, Lower, Upper) :- axiom(Axiom, Lower, ("rdfs:subClassOf"; "owl:equivalentClass"), Upper).
stated(Axiom, 3, Lower, Upper) :- axiom(Axiom, Upper, "owl:equivalentClass", Lower).
inclusion(Axiom, Place, Lower, Upper) :-
    stated(Axiom, Place, Lower, Upper), Lower != "owl:Nothing", Upper != "owl:Thing".
bounds(Axiom, Property, Class) :- axiom(Axiom, Property, ("rdfs:domain"; "rdfs:range"), Class), Class != "owl:Thing".
subproperty(Axiom, Lower, Upper) :- axiom(Axiom, Lower, "rdfs:subPropertyOf", Upper), not bottom(Lower), not top(Upper).
typing(Axiom, Class) :- axiom(Axiom, _, "rdf:type", Class), not axiom_type(Class).

disjoint_list(Axiom, List) :- axiom(Axiom, _, "owl:disjointUnionOf", List).
disjoint_list(Axiom, List) :-
    axiom(Axiom, Node, "rdf:type", "owl:AllDisjointClasses"), triple(Node, "owl:members", List).
disjoint(Axiom, first, One; Axiom, second, Other) :- axiom(Axiom, One, "owl:disjointWith", Other).
disjoint(Axiom, Cell, Class) :- disjoint_list(Axiom, List), item(List, Cell, Class).

class_at(Axiom, Place, Lower, left; Axiom, Place + 1, Upper, right) :- inclusion(Axiom, Place, Lower, Upper).
class_at(Axiom, 1, Class, right) :- bounds(Axiom, _, Class).
class_at(Axiom, 1, Class, right) :- typing(Axiom, Class).
class_at(Axiom, 1, Class, left) :- disjoint(Axiom, _, Class).
class_at(Axiom, 1, Class, left) :- axiom(Axiom, Class, "owl:hasKey", _).
class_at(Axiom, 1, whole(Axiom), right; Axiom, 2, whole(Axiom), left) :- built(whole(Axiom), _, _).
property_at(Axiom, 2, Property) :- bounds(Axiom, Property, _).
property_at(Axiom, 1, Lower; Axiom, 2, Upper) :- subproperty(Axiom, Lower, Upper).

% ---- Restrictions that ask for values, or limit them ----

counts(("owl:minCardinality"; "owl:minQualifiedCardinality"), min).
counts(("owl:maxCardinality"; "owl:maxQualifiedCardinality"), max).
counts(("owl:cardinality"; "owl:qualifiedCardinality"), exactly).
cardinality(Node, Constructor, How, Number) :-
    built(Node, Constructor, Bound), counts(Constructor, How), number(Bound, Number).

qualifier(Node, Kind, Filler) :- triple(Node, Kind, Filler), Kind = ("owl:onClass"; "owl:onDataRange").
qualifier(whole(Axiom), Kind, Filler) :-
    axiom(Axiom, Class, Constructor, _), counts(Constructor, _), qualifier(Class, Kind, Filler).
filler(Node, Filler) :- built(Node, "owl:someValuesFrom", Filler).
filler(Node, Filler) :- qualifier(Node, _, Filler), cardinality(Node, _, _, _).
narrowed(Node, Filler) :- filler(Node, Filler), Filler != "owl:Thing", Filler != "rdfs:Literal".

% An existential says that there is a value, and no more. The others that need a value say more than that.
existential(Node, "owl:someValuesFrom") :- built(Node, "owl:someValuesFrom", _).
existential(Node, Constructor) :- cardinality(Node, Constructor, min, 1).
needs_value(Node, Constructor) :- existential(Node, Constructor).
needs_value(Node, Constructor) :- cardinality(Node, Constructor, (min; exactly), (1; 2)).
needs_value(Node, "owl:hasValue") :- built(Node, "owl:hasValue", _).
limits(Node, Constructor, Number) :-
    cardinality(Node, Constructor, (max; exactly), Number), not qualifier(Node, "owl:onDataRange", _).

% ---- The sides on which each profile allows an expression, and where its operands then stand ----

allows(ql, ("owl:intersectionOf"; "owl:complementOf"), right; ql, "owl:unionOf", left).
allows(rl, ("owl:intersectionOf"; "owl:hasValue"; "owl:unionOf"; "owl:oneOf"; "owl:someValuesFrom"), left).
allows(rl, ("owl:intersectionOf"; "owl:hasValue"; "owl:complementOf"; "owl:allValuesFrom"), right).
fits(Profile, Node, Constructor, Side) :- built(Node, Constructor, _), allows(Profile, Constructor, Side).
fits(ql, Node, Constructor, right) :- existential(Node, Constructor).
fits(ql, Node, Constructor, left) :- existential(Node, Constructor), not narrowed(Node, _).
fits(rl, Node, Constructor, right) :- limits(Node, Constructor, (0; 1)), not needs_value(Node, Constructor).

operand(Node, Side, Item, Side) :-
    built(Node, ("owl:intersectionOf"; "owl:unionOf"), List), item(List, _, Item), Side = (left; right).
operand(Node, right, Class, left) :- built(Node, "owl:complementOf", Class).
operand(Node, right, Filler, right) :- built(Node, "owl:allValuesFrom", Filler).
operand(Node, right, Filler, left) :- limits(Node, _, _), narrowed(Node, Filler).
operand(Node, left, Filler, left) :- existential(Node, _), narrowed(Node, Filler).

% The filler of a restriction that needs a value speaks of an unnamed individual, which only QL's rules reach.
part(Axiom, Place, Node, Side, named) :- class_at(Axiom, Place, Node, Side).
part(Axiom, Place, Inner, InnerSide, Whom) :- part(Axiom, Place, Node, Side, Whom), operand(Node, Side, Inner, InnerSide).
part(Axiom, Place, Filler, right, unnamed) :- part(Axiom, Place, Node, right, _), needs_value(Node, _), filler(Node, Filler).
reaches(ql, (named; unnamed); rl, named).

covers(Reasoning, Node, Constructor, Side, Whom) :-
    fits(Profile, Node, Constructor, Side), reads(Reasoning, Profile, Constructor), reaches(Profile, Whom).
% Of "exactly one", QL uses the minimum and RL the maximum.
covers(Reasoning, Node, Constructor, right, named) :-
    limits(Node, Constructor, 1), reads(Reasoning, ql, Constructor), reads(Reasoning, rl, Constructor).
% A minimum of none holds anyway.
covers(Reasoning, Node, Constructor, right, Whom) :-
    cardinality(Node, Constructor, min, 0), reasoning(Reasoning), reaches(_, Whom).

% ---- The constructs beyond RDFS in each axiom, and those that go unused ----

special(Axiom, 0, whole(Axiom), Kind) :- kind(Axiom, Kind).
special(Axiom, Place, "owl:Thing", "owl:Thing") :- part(Axiom, Place, "owl:Thing", left, _).
special(Axiom, Place, "owl:Nothing", "owl:Nothing") :- part(Axiom, Place, "owl:Nothing", right, _).
special(Axiom, Place, Property, Property) :- property_at(Axiom, Place, Property), top(Property).
special(Axiom, Place, Property, Property) :- property_at(Axiom, Place, Property), bottom(Property).
special(Axiom, Place, Node, "owl:inverseOf") :-
    property_at(Axiom, Place, Node), blank(Node), triple(Node, "owl:inverseOf", _).

% Of a disjoint union, QL uses only that its parts are disjoint. RL reads owl:Thing, but does not list all individuals.
in_part(ql, "owl:disjointUnionOf"; rl, "owl:Thing").
knows(Reasoning, Term) :- reads(Reasoning, Profile, Term), not in_part(Profile, Term).

% A user's rule that reads a term is trusted to give it its whole meaning.
obstacle(Reasoning, Axiom, Place, Node, Term) :-
    special(Axiom, Place, Node, Term), reasoning(Reasoning), not knows(Reasoning, Term), not own_reads(Term).
misplaced(Reasoning, Axiom, Place, Node, Constructor, Side, Whom) :-
    part(Axiom, Place, Node, Side, Whom), built(Node, Constructor, _), not own_reads(Constructor),
    reasoning(Reasoning), not covers(Reasoning, Node, Constructor, Side, Whom).

unused(Axiom, Place, Node, Term, anywhere) :- obstacle(in_force, Axiom, Place, Node, Term).
unused(Axiom, Place, Node, Constructor, Side) :-
    misplaced(in_force, Axiom, Place, Node, Constructor, Side, Whom), covers(in_force, Node, Constructor, _, Whom).
unused(Axiom, Place, Node, Constructor, anywhere) :-
    misplaced(in_force, Axiom, Place, Node, Constructor, _, Whom), not covers(in_force, Node, Constructor, _, Whom).

would_use(Reasoning, Axiom) :-
    axiom(Axiom, _, _, _), reasoning(Reasoning), Reasoning != in_force,
    not obstacle(Reasoning, Axiom, _, _, _), not misplaced(Reasoning, Axiom, _, _, _, _, _).

% ---- Whether QL can use some part of an axiom ----

usable(Class, Side) :- part(_, _, Class, Side, _), not built(Class, _, _).
usable(Node, right) :- needs_value(Node, Constructor), ql_reads(Constructor).
usable(Node, left) :- existential(Node, Constructor), fits(ql, Node, Constructor, left), ql_reads(Constructor).
usable(Node, Side) :-
    operand(Node, Side, Inner, InnerSide), usable(Inner, InnerSide),
    fits(ql, Node, Constructor, Side), ql_reads(Constructor).

useful(Axiom) :- inclusion(Axiom, _, Lower, Upper), usable(Lower, left), usable(Upper, right).
useful(Axiom) :- bounds(Axiom, Property, Class), usable(Class, right), not top(Property).
useful(Axiom) :- subproperty(Axiom, Lower, _), not top(Lower).
useful(Axiom) :- typing(Axiom, Class), usable(Class, right).
useful(Axiom) :- usable(whole(Axiom), _).

usable_member(Axiom, Key) :- disjoint(Axiom, Key, Class), usable(Class, left).
useful(Axiom) :- kind(Axiom, _), #count { Key : usable_member(Axiom, Key) } > 1.

% QL has no equality, so two different names are different anyway.
useful(Axiom) :- axiom(Axiom, Individual, "owl:differentFrom", Individual).

% An axiom of any other kind is useful as soon as a rule reads it.
judged_above("owl:equivalentClass"; "owl:disjointWith"; "owl:differentFrom").
judged_above("owl:AllDisjointClasses"; "owl:disjointUnionOf").
useful(Axiom) :- kind(Axiom, Kind), ql_reads(Kind), not judged_above(Kind).

helps_ql :- useful(Axiom), special(Axiom, _, _, _).
helps_ql :- useful(Axiom), class_at(Axiom, _, Node, _), built(Node, _, _).

#show unused/5. #show would_use/2. #show helps_ql/0.
