"""The classes that an atom implies. With the existentials eliminated, that is a question about one element."""

from __future__ import annotations

from omqkit.core.budget import Budget
from omqkit.core.evaluate.backbone import backbone
from omqkit.core.propositional.clauses import Propagator, Triggers, are_horn
from omqkit.core.to_mddlog.theory import Theory

_ACTIVITY = "finding the subclasses"


class Classifier:
    """Unit propagation, and a search among the clauses that the atom can set off, if these have a choice."""

    def __init__(self, theory: Theory) -> None:
        self._names = {atom: name for name, atom in theory.classes.items()}
        self._propagator = Propagator(theory.clauses, len(theory.labels))
        self._triggers = None if are_horn(theory.clauses) else Triggers(theory.clauses)

    def classes(self, atoms: list[int], budget: Budget) -> set[str] | None:
        """Those of any element with these atoms. None if there can be no such element."""
        budget.check(_ACTIVITY)
        implied = self._propagator.consequences(atoms)
        if implied is not None and self._triggers:
            known = {literal for literal in implied if literal > 0}
            possible, clauses = self._triggers.closure(known, known)
            if clauses:
                candidates = (possible - known) & self._names.keys()
                found = backbone([*((atom,) for atom in known), *clauses], candidates, budget, _ACTIVITY)
                implied = None if found is None else known | found
        return None if implied is None else {self._names[atom] for atom in implied if atom in self._names}
