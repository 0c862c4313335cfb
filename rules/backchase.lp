% The backchase's search: the subset-minimal sets of elements that have not been ruled out yet.
% The caller tests each, and reports what it learns as further facts.
%
% Input:  element(Element).
%         rival(Group, Element): a set holds at most one element of a group.
%         known(Set, Element): this set passed and is minimal, so its supersets are of no interest.
%         failed(Set) and lacks(Set, Element): this set failed, and so do its subsets.
% Output: chosen(Element). Needs --heuristic=Domain --enum-mode=domRec.

#defined element/1. #defined rival/2. #defined known/2. #defined failed/1. #defined lacks/2.

{ chosen(Element) } :- element(Element).

% Leaving an element out is always tried first, so each model is subset-minimal.
#heuristic chosen(Element) : element(Element). [1, false]

:- rival(Group, _), #count { Element : rival(Group, Element), chosen(Element) } > 1.
:- known(Set, _), chosen(Element) : known(Set, Element).
:- failed(Set), not chosen(Element) : lacks(Set, Element).

#show chosen/1.
