% A homomorphism from source triples into target triples. Each stable model is one.
% The caller has already discarded the images that cannot work locally. All arguments are numbers.
%
% Input:  image(Triple, Image): the source Triple may map to the target triple Image.
%         implies(Triple, Image, Unknown, Term): if it does, its Unknown maps to Term.
% Output: maps(Unknown, Term).

#defined image/2. #defined implies/4.

% Each unknown (a variable or a blank node) maps to exactly one term.
candidate(Unknown, Term) :- implies(_, _, Unknown, Term).
{ maps(Unknown, Term) : candidate(Unknown, Term) } = 1 :- candidate(Unknown, _).

% A triple lands on an image when all its unknowns agree.
lands(Triple, Image) :- image(Triple, Image), maps(Unknown, Term) : implies(Triple, Image, Unknown, Term).

% Every triple lands somewhere. Saying so for each choice, not once for the triple, lets the solver
% drop a term as soon as its last supporting image is gone.
occurs(Unknown, Triple) :- implies(Triple, _, Unknown, _).
supported(Triple, Unknown, Term) :- lands(Triple, Image), implies(Triple, Image, Unknown, Term).
:- maps(Unknown, Term), occurs(Unknown, Triple), not supported(Triple, Unknown, Term).

#show maps/2.
