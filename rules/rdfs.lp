% The `rdfs` reasoning: the ten rules in Table 2 of El Hassad, Goasdoué and Jaudoin,
% "Learning Commonalities in RDF and SPARQL". There are no axiomatic triples.
%
% Input:  triple(Subject, Property, Object), the asserted triples.
% Output: triple(Subject, Property, Object), with all that follows.

#defined triple/3.

% Whatever has a property belongs to its domain.
%@rule rdfs2
triple(Subject, "rdf:type", Class) :-
    triple(Property, "rdfs:domain", Class), triple(Subject, Property, _).

% The value of a property belongs to its range.
%@rule rdfs3
triple(Object, "rdf:type", Class) :-
    triple(Property, "rdfs:range", Class), triple(_, Property, Object).

% Being a subproperty is transitive.
%@rule rdfs5
triple(Lower, "rdfs:subPropertyOf", Upper) :-
    triple(Lower, "rdfs:subPropertyOf", Middle), triple(Middle, "rdfs:subPropertyOf", Upper).

% What a property relates, its superproperties relate too.
%@rule rdfs7
triple(Subject, Upper, Object) :-
    triple(Lower, "rdfs:subPropertyOf", Upper), triple(Subject, Lower, Object).

% A member of a class is a member of its superclasses.
%@rule rdfs9
triple(Member, "rdf:type", Upper) :-
    triple(Lower, "rdfs:subClassOf", Upper), triple(Member, "rdf:type", Lower).

% Being a subclass is transitive.
%@rule rdfs11
triple(Lower, "rdfs:subClassOf", Upper) :-
    triple(Lower, "rdfs:subClassOf", Middle), triple(Middle, "rdfs:subClassOf", Upper).

% A superclass of a domain is a domain.
%@rule ext1
triple(Property, "rdfs:domain", Upper) :-
    triple(Property, "rdfs:domain", Lower), triple(Lower, "rdfs:subClassOf", Upper).

% A superclass of a range is a range.
%@rule ext2
triple(Property, "rdfs:range", Upper) :-
    triple(Property, "rdfs:range", Lower), triple(Lower, "rdfs:subClassOf", Upper).

% A property inherits the domains of its superproperties.
%@rule ext3
triple(Lower, "rdfs:domain", Class) :-
    triple(Lower, "rdfs:subPropertyOf", Upper), triple(Upper, "rdfs:domain", Class).

% A property inherits the ranges of its superproperties.
%@rule ext4
triple(Lower, "rdfs:range", Class) :-
    triple(Lower, "rdfs:subPropertyOf", Upper), triple(Upper, "rdfs:range", Class).
