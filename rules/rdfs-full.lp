% The `rdfs-full` reasoning: RDFS entailment as in the W3C's "RDF 1.1 Semantics", axioms included.
% It recognizes the two datatypes that every RDFS reasoner must, xsd:string and rdf:langString.
%
% Input:  triple(Subject, Property, Object), the asserted triples.
%         iri(Term): the IRIs in use.
%         datatype(Literal, Datatype).
%         container_property(Term): those of rdf:_1, rdf:_2, ... that are in use.
% Output: triple(Subject, Property, Object), with all that follows.

#defined triple/3. #defined iri/1.
#defined datatype/2. #defined container_property/1.

% ---- Axiomatic triples ----

% The built-in properties, each with its domain and its range.
rdfs_signature("rdf:type", "rdfs:Resource", "rdfs:Class").
rdfs_signature("rdfs:domain", "rdf:Property", "rdfs:Class").
rdfs_signature("rdfs:range", "rdf:Property", "rdfs:Class").
rdfs_signature("rdfs:subPropertyOf", "rdf:Property", "rdf:Property").
rdfs_signature("rdfs:subClassOf", "rdfs:Class", "rdfs:Class").
rdfs_signature("rdf:subject", "rdf:Statement", "rdfs:Resource").
rdfs_signature("rdf:predicate", "rdf:Statement", "rdfs:Resource").
rdfs_signature("rdf:object", "rdf:Statement", "rdfs:Resource").
rdfs_signature("rdfs:member", "rdfs:Resource", "rdfs:Resource").
rdfs_signature("rdf:first", "rdf:List", "rdfs:Resource").
rdfs_signature("rdf:rest", "rdf:List", "rdf:List").
rdfs_signature("rdfs:seeAlso", "rdfs:Resource", "rdfs:Resource").
rdfs_signature("rdfs:isDefinedBy", "rdfs:Resource", "rdfs:Resource").
rdfs_signature("rdfs:comment", "rdfs:Resource", "rdfs:Literal").
rdfs_signature("rdfs:label", "rdfs:Resource", "rdfs:Literal").
rdfs_signature("rdf:value", "rdfs:Resource", "rdfs:Resource").
rdfs_signature(Property, "rdfs:Resource", "rdfs:Resource") :- container_property(Property).

%@rule axiom
triple(Property, "rdfs:domain", Domain) :- rdfs_signature(Property, Domain, _).
%@rule axiom
triple(Property, "rdfs:range", Range) :- rdfs_signature(Property, _, Range).
%@rule axiom
triple(Property, "rdf:type", "rdfs:ContainerMembershipProperty") :- container_property(Property).

triple("rdf:nil", "rdf:type", "rdf:List").
triple("rdf:Alt", "rdfs:subClassOf", "rdfs:Container").
triple("rdf:Bag", "rdfs:subClassOf", "rdfs:Container").
triple("rdf:Seq", "rdfs:subClassOf", "rdfs:Container").
triple("rdfs:ContainerMembershipProperty", "rdfs:subClassOf", "rdf:Property").
triple("rdfs:Datatype", "rdfs:subClassOf", "rdfs:Class").
triple("rdfs:isDefinedBy", "rdfs:subPropertyOf", "rdfs:seeAlso").

% ---- Datatypes ----

rdfs_recognized("xsd:string").
rdfs_recognized("rdf:langString").

% A literal belongs to its datatype. Such a triple serves derivations and is never output.
%@rule rdfD1
triple(Literal, "rdf:type", Datatype) :- datatype(Literal, Datatype), rdfs_recognized(Datatype).

% A recognized datatype is a datatype.
%@rule rdfs1
triple(Datatype, "rdf:type", "rdfs:Datatype") :- rdfs_recognized(Datatype).

% The members of a datatype are literals.
%@rule rdfs13
triple(Datatype, "rdfs:subClassOf", "rdfs:Literal") :- triple(Datatype, "rdf:type", "rdfs:Datatype").

% ---- Resources ----

% Everything is a resource.
%@rule rdfs4
triple(Term, "rdf:type", "rdfs:Resource") :- iri(Term).
%@rule rdfs4
triple(Term, "rdf:type", "rdfs:Resource") :- triple(Term, _, _).
%@rule rdfs4
triple(Term, "rdf:type", "rdfs:Resource") :- triple(_, _, Term).

% ---- Properties ----

% What is used as a property is one.
%@rule rdfD2
triple(Property, "rdf:type", "rdf:Property") :- triple(_, Property, _).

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

% A property is its own subproperty.
%@rule rdfs6
triple(Property, "rdfs:subPropertyOf", Property) :- triple(Property, "rdf:type", "rdf:Property").

% What a property relates, its superproperties relate too.
%@rule rdfs7
triple(Subject, Upper, Object) :-
    triple(Lower, "rdfs:subPropertyOf", Upper), triple(Subject, Lower, Object).

% Each numbered position in a container is a way of being a member.
%@rule rdfs12
triple(Property, "rdfs:subPropertyOf", "rdfs:member") :-
    triple(Property, "rdf:type", "rdfs:ContainerMembershipProperty").

% ---- Classes ----

% Every class lies under the class of everything.
%@rule rdfs8
triple(Class, "rdfs:subClassOf", "rdfs:Resource") :- triple(Class, "rdf:type", "rdfs:Class").

% A member of a class is a member of its superclasses.
%@rule rdfs9
triple(Member, "rdf:type", Upper) :-
    triple(Lower, "rdfs:subClassOf", Upper), triple(Member, "rdf:type", Lower).

% A class is its own subclass.
%@rule rdfs10
triple(Class, "rdfs:subClassOf", Class) :- triple(Class, "rdf:type", "rdfs:Class").

% Being a subclass is transitive.
%@rule rdfs11
triple(Lower, "rdfs:subClassOf", Upper) :-
    triple(Lower, "rdfs:subClassOf", Middle), triple(Middle, "rdfs:subClassOf", Upper).
