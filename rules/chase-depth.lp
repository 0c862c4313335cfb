% Stops a chase that may never end. It joins chase.lp only if a user's rule invents values.
% Rules can neither measure a term nor stop the grounder, so this file, unlike any other, calls the engine:
% @depth(Term) is how deeply function terms nest in a term, and @give_up(Limit) ends the run with an error.
%
% Input:  term/1 and max_depth/1 of chase.lp. If a replacement for that file sets no limit, the shipped one holds.
% Output: none, unless it is that error.

#defined max_depth/1.

depth(Term, @depth(Term)) :- term(Term).

% This concludes term/1 only so that clingo grounds it during the chase, and not after.
term(@give_up(Limit)) :- max_depth(Limit), depth(_, Depth), Depth > Limit.
