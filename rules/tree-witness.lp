% Tree witnesses (Rodríguez-Muro, Kontchakov and Zakharyaschev): the connected parts of a query that fit into the tree
% of unnamed individuals that one existential restriction, the generator, hangs under a named root.
%
% A node of that tree is a path of generators. Listing paths would be exponential, so each variable gets a depth and
% one label for each level above it, and neighbours must agree on the labels that they share.
%
% Input:  atom(Number, Subject, Property, Object): the query. type(Term): the term that is rdf:type.
%         constant(Term), variable(Term), existential(Term). size(Number): how many of them could be unnamed.
%         candidate(Variable, Generator): the pairs that are worth grounding.
%         For each generator that could matter: generator/1, has_class/2, role(Generator, Property, Direction),
%         literal_valued/1. loop(Property): it is reflexive.
% Output: for each tree witness, covers(Number), top(Generator), bound(Variable, Term) for a variable in the place of a
%         class or property. Enumerate with projection.

#defined has_class/2. #defined role/3. #defined literal_valued/1. #defined loop/1. #defined constant/1.

opposite(forward, backward; backward, forward).
edge(Atom, Subject, Property, Object, forward) :- atom(Atom, Subject, Property, Object).
edge(Atom, Object, Property, Subject, backward) :- atom(Atom, Subject, Property, Object).

% A witness has a child for each restriction that it belongs to.
child(Generator, Child) :- has_class(Generator, Child), generator(Child).

% A literal is the subject of nothing.
unfit(Variable, Generator) :- atom(_, Variable, _, _), literal_valued(Generator), candidate(Variable, Generator).
fit(Variable, Generator) :- candidate(Variable, Generator), not unfit(Variable, Generator).

% A constant stands for itself, and a variable for whatever class or property a witness offers.
offered(Term) :- role(_, Term, _).
offered(Term) :- has_class(_, Term).
offered(Term) :- loop(Term).
offered(Term) :- type(Term).
reads(Term, Term) :- constant(Term).
reads(Variable, Term) :- atom(_, _, Variable, _), variable(Variable), offered(Term).
reads(Variable, Term) :- atom(_, _, Property, Variable), type(Type), reads(Property, Type), variable(Variable), offered(Term).

% The highest unnamed variable lies right under the root. Guessing it, with its generator, begins the match.
{ start(Variable, Generator) : fit(Variable, Generator) } = 1.
node(Variable, 1, Generator) :- start(Variable, Generator).
top(Generator) :- start(_, Generator).

% Each atom at an unnamed node is one of its classes, or leads down to a child, up to the parent, or round a loop.
option(Atom, From, Generator, To, Property, typed(Class), Type) :-
    fit(From, Generator), edge(Atom, From, Property, To, forward),
    type(Type), reads(Property, Type), has_class(Generator, Class), reads(To, Class).
option(Atom, From, Generator, To, Property, down(Child), Role) :-
    fit(From, Generator), edge(Atom, From, Property, To, Direction),
    child(Generator, Child), fit(To, Child), role(Child, Role, Direction), reads(Property, Role).
option(Atom, From, Generator, To, Property, up, Role) :-
    fit(From, Generator), edge(Atom, From, Property, To, Direction),
    opposite(Direction, Reverse), role(Generator, Role, Reverse), reads(Property, Role).
option(Atom, From, Generator, To, Property, stay, Role) :-
    fit(From, Generator), edge(Atom, From, Property, To, _), fit(To, Generator), not literal_valued(Generator),
    loop(Role), reads(Property, Role).

% An unnamed individual is in no triple of the data, so the tree must satisfy every atom at it. Choosing one move for
% each such atom places its other end too, and so the match spreads from the start until it reaches the root.
under(Variable, Generator) :- node(Variable, _, Generator).
{ takes(Atom, From, To, Property, Move, Role) : option(Atom, From, Generator, To, Property, Move, Role) } = 1 :-
    under(From, Generator), edge(Atom, From, _, _, _).
move(From, To, Move) :- takes(_, From, To, _, Move, _).
covers(Atom) :- takes(Atom, _, _, _, _, _).

% ---- Where each move leads ----

% node(Variable, Depth, Generator): the variable is that generator's witness, so many levels below the root.
depth(Variable, Depth) :- node(Variable, Depth, _).

% Going down reaches the child, one level deeper.
node(To, Depth + 1, Child) :- move(From, To, down(Child)), depth(From, Depth), size(Size), Depth < Size.

% Each level of a connected match holds a variable, so none is deeper than there are variables. The rule above stops
% there, to keep the grounding finite; without this constraint, a further step would leave its target unchecked.
:- move(From, _, down(_)), depth(From, Size), size(Size).

% A reflexive property leads back to the same node.
node(To, Depth, Generator) :- move(From, To, stay), node(From, Depth, Generator).

% Going up reaches the parent, whose generator is the label one level above.
node(To, Depth - 1, Generator) :-
    move(From, To, up), depth(From, Depth), label(From, Depth - 1, Generator), fit(To, Generator).

% Below the first level the parent has no name. So a constant, an answer variable or a variable that does not fit the
% parent cannot stand there; the rule above gives those no node.
:- move(From, To, up), depth(From, Depth), Depth > 1, not depth(To, Depth - 1).

% From the first level, going up leaves the tree: the term must match the named individual at its root.
root(To) :- move(From, To, up), node(From, 1, _).

% ---- Paths. label(Variable, Level, Generator): the path from the root to the variable has that generator there ----

% A path ends in the node's own generator.
label(Variable, Depth, Generator) :- node(Variable, Depth, Generator).

% The path to a child continues its parent's, and a loop keeps the path.
inherits(To, From) :- move(From, To, (down(_); stay)).
label(To, Level, Generator) :- inherits(To, From), label(From, Level, Generator).

% The path to a parent is the child's without its last step. A term that can never be unnamed needs no path.
deeper(Variable, Level) :- depth(Variable, Depth), Level = 1..Depth - 1.
label(To, Level, Generator) :- move(From, To, up), fit(To, _), label(From, Level, Generator), deeper(From, Level).

% A variable in the place of a property or class takes the one that the move used. The caller needs that value.
bound(Variable, Role) :- takes(_, _, _, Variable, _, Role), variable(Variable).
bound(Variable, Class) :- move(_, Variable, typed(Class)), variable(Variable).

% ---- Each atom chose its move alone, but a match gives every term one value ----

% Two ways to one variable must end at the same depth,
:- existential(Variable), #count { Depth : depth(Variable, Depth) } > 1.

% and must agree at every level, because cousins with the same generator are still different individuals.
:- existential(Variable), size(Size), Level = 1..Size, #count { Generator : label(Variable, Level, Generator) } > 1.

% The root has a name and the nodes below it have none, so no term is both.
:- root(Term), under(Term, _).

% The tree has one root. Variables may coincide there, but QL never makes two constants equal.
:- #count { Term : root(Term), constant(Term) } > 1.

% A class or a property is no unnamed individual.
:- bound(Variable, _), under(Variable, _).

% A variable that stands for a class or property in several atoms stands for the same one in all.
:- variable(Variable), #count { Term : bound(Variable, Term) } > 1.

#show covers/1. #show top/1. #show bound/2. #show root/1.
#project covers/1. #project top/1. #project bound/2.
