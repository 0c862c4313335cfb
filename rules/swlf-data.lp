% RDF data as a description base of SWLF (Serfiotis, Koffina and Tannen, "Containment and Minimization of
% RDF/S Query Patterns"). With a valid schema, the result satisfies every constraint of δ_Mod.
%
% Input:  triple(Subject, Property, Object), the asserted triples;
%         class(Class), c_sub(Subclass, Class), prop(Domain, Property, Range), the schema.
% Output: c_ext(Class, Resource), p_ext(Subject, Property, Object), the proper extents.

#defined triple/3.
#defined class/1.
#defined c_sub/2.
#defined prop/3.

% A property's proper extent is what is stated with that very property.
%@rule property-extent
p_ext(Subject, Property, Object) :- triple(Subject, Property, Object), prop(_, Property, _).

% Likewise for a class.
%@rule class-extent
c_ext(Class, Resource) :- triple(Resource, "rdf:type", Class), class(Class).

% The two ends of a statement must lie in the property's domain and range.
required(Domain, Subject) :- p_ext(Subject, Property, _), prop(Domain, Property, _).
required(Range, Object) :- p_ext(_, Property, Object), prop(_, Property, Range).

% A stated type at or under the class meets the requirement.
typed(Class, Resource) :- triple(Resource, "rdf:type", Subclass), c_sub(Subclass, Class).

% Without one, the resource joins the class itself, since nothing speaks for any subclass.
%@rule missing-type
c_ext(Class, Resource) :- required(Class, Resource), not typed(Class, Resource).
