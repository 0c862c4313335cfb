% Which OWL axioms the rules in force cannot use, in whole or in part. An OWL term is used if the body of a rule reads
% it, so taking a rule out of ql.lp makes its axioms count as unused. This file adds on which side of an inclusion
% OWL 2 QL can use each kind of class expression.
%
% Input:  axiom(Number, Subject, Property, Object). triple/3: the class expressions and lists that the axioms mention.
%         blank(Term). owl_term(Term), constructor(Term), axiom_type(Term): the vocabulary of OWL.
%         ql_reads(Term): a rule of ql.lp or ql-check.lp reads it, and is in force. own_reads(Term): another rule does.
% Output: unused(Axiom, Place, Node, Term, Side): the construct Term, at the expression Node, is in the way. Places
%         order the parts of an axiom. Side is `left` or `right` if the other side would do, and else `anywhere`.
%         helps_ql: OWL 2 QL can use something that RDFS cannot.

#defined axiom/4. #defined triple/3. #defined blank/1. #defined ql_reads/1. #defined own_reads/1.
#defined owl_term/1. #defined constructor/1. #defined axiom_type/1.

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
class_at(Axiom, 1, whole(Axiom), right; Axiom, 2, whole(Axiom), left) :- built(whole(Axiom), _, _).
property_at(Axiom, 2, Property) :- bounds(Axiom, Property, _).
property_at(Axiom, 1, Lower; Axiom, 2, Upper) :- subproperty(Axiom, Lower, Upper).

% ---- The sides on which OWL 2 QL allows each expression, and where its operands then stand ----

ql_side(("owl:intersectionOf"; "owl:complementOf"; "owl:someValuesFrom"), right; "owl:unionOf", left).
fits(Node, Constructor, Side) :- built(Node, Constructor, _), ql_side(Constructor, Side).
fits(Node, "owl:someValuesFrom", left) :- built(Node, "owl:someValuesFrom", ("owl:Thing"; "rdfs:Literal")).

operand(Node, Side, Item, Side) :-
    built(Node, Constructor, List), Constructor = ("owl:intersectionOf"; "owl:unionOf"), ql_side(Constructor, Side),
    item(List, _, Item).
operand(Node, right, Class, left) :- built(Node, "owl:complementOf", Class).
operand(Node, right, Filler, right) :- built(Node, "owl:someValuesFrom", Filler).
class_at(Axiom, Place, Inner, InnerSide) :- class_at(Axiom, Place, Node, Side), operand(Node, Side, Inner, InnerSide).

% ---- The constructs beyond RDFS in each axiom, and those that go unused ----

occurs(Axiom, 0, whole(Axiom), Kind) :- kind(Axiom, Kind).
occurs(Axiom, Place, Node, Constructor) :- class_at(Axiom, Place, Node, _), built(Node, Constructor, _).
occurs(Axiom, Place, "owl:Thing", "owl:Thing") :- class_at(Axiom, Place, "owl:Thing", left).
occurs(Axiom, Place, "owl:Nothing", "owl:Nothing") :- class_at(Axiom, Place, "owl:Nothing", right).
occurs(Axiom, Place, Property, Property) :- property_at(Axiom, Place, Property), top(Property).
occurs(Axiom, Place, Property, Property) :- property_at(Axiom, Place, Property), bottom(Property).
occurs(Axiom, Place, Node, "owl:inverseOf") :-
    property_at(Axiom, Place, Node), blank(Node), triple(Node, "owl:inverseOf", _).

% A user's rule that reads a term is trusted to give it its whole meaning.
unused(Axiom, Place, Node, Term, anywhere) :- occurs(Axiom, Place, Node, Term), not ql_reads(Term), not own_reads(Term).
unused(Axiom, Place, Node, Constructor, Side) :-
    class_at(Axiom, Place, Node, Side), built(Node, Constructor, _), ql_reads(Constructor), not own_reads(Constructor),
    ql_side(Constructor, _), not fits(Node, Constructor, Side).

% Of a disjoint union, QL uses only that its parts are disjoint.
unused(Axiom, 0, whole(Axiom), Kind, anywhere) :- kind(Axiom, Kind), Kind = "owl:disjointUnionOf", not own_reads(Kind).

% ---- Whether QL can use some part of an axiom ----

usable(Class, Side) :- class_at(_, _, Class, Side), not built(Class, _, _).
usable(Node, Side) :- fits(Node, "owl:someValuesFrom", Side), ql_reads("owl:someValuesFrom").
usable(Node, Side) :-
    operand(Node, Side, Inner, InnerSide), usable(Inner, InnerSide),
    fits(Node, Constructor, Side), ql_reads(Constructor).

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

helps_ql :- useful(Axiom), occurs(Axiom, _, _, _).

#show unused/5. #show helps_ql/0.
