"""Small ontologies in which a union spreads along edges. The query is for the class Q."""

from omqkit.core.shi import BOTTOM, And, Name, Only, Or, Role, Some

A, B, C, D, Q = map(Name, "ABCDQ")
r, s, t = map(Role, "rst")

IDLE = [(A, Or((Q, B))), (B, Only(r, C)), (C, Only(r, C)), (Some(t, D), Q)]
"""Denying Q sends C along any number of edges, but nothing can contradict C."""

PARTITION = [
    (D, Or((A, B, Q))),
    *((And(pair), BOTTOM) for pair in [(A, B), (A, Q), (B, Q)]),
    *((name, Only(r, name)) for name in (A, B, Q)),
    (And((C, A)), BOTTOM),
]
"""Parts have the category of their whole. No renaming makes this Horn."""

OPPOSITES = [(D, Or((A, Q))), (And((A, Q)), BOTTOM), (A, Only(r, Q)), (Q, Only(r, A)), (Some(s, A), Q)]
"""An r-edge joins opposites, so no alternative is always the better one."""

FORMULAS = [
    (D, Or((A, B))),
    (And((A, B)), BOTTOM),
    (And((A, Some(r, A))), BOTTOM),
    (And((B, Some(s, B), Some(t, B))), Q),
    (And((C, Q)), BOTTOM),
]
"""Edges forbid two A together, or three B."""
