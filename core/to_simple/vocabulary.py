"""The predicates that the reduction invents, and what the EDB ones stand for."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence

from omqkit.core.rules import Atom, Constant, Predicate, Term, Variable, numbered, variables_of
from omqkit.core.to_mddlog.theory import local_name
from omqkit.core.tools.naming import NamePool


class Vocabulary:
    """Gives each invention a name that nothing else has."""

    def __init__(self, taken: Iterable[Predicate] = ()) -> None:
        self._names = NamePool((predicate.name for predicate in taken), " ")
        self._invented: dict[Hashable, Predicate] = {}
        self._meanings: dict[Predicate, tuple[list[Variable], tuple[Atom, ...]]] = {}

    def __contains__(self, key: Hashable) -> bool:
        return key in self._invented

    def idb(self, key: Hashable, name: str, arity: int) -> Predicate:
        """The same predicate for the same `key`."""
        if key not in self._invented:
            self._invented[key] = Predicate(self._names.fresh(name), arity, edb=False)
        return self._invented[key]

    def edb(self, atoms: Sequence[Atom]) -> Atom:
        """One atom for a conjunction of EDB ones, with each of their variables once."""
        variables = variables_of(atoms)
        if len(atoms) == 1 and list(atoms[0].terms) == variables:
            return atoms[0]
        key = ("stored", canonical(atoms))
        if key not in self._invented:
            expanded = canonical([part for atom in atoms for part in self.expand(atom)], variables)
            predicate = self._invented[key] = Predicate(self._names.fresh(spell(expanded)), len(variables))
            self._meanings[predicate] = (numbered(len(variables)), expanded)
        return self._invented[key](*variables)

    def expand(self, atom: Atom) -> list[Atom]:
        """The atoms over the original schema that `atom` stands for."""
        if atom.predicate not in self._meanings:
            return [atom]
        variables, atoms = self._meanings[atom.predicate]
        mapping = dict(zip(variables, atom.terms, strict=True))
        return [part.substitute(mapping) for part in atoms]


def canonical(atoms: Sequence[Atom], first: Sequence[Variable] = ()) -> tuple[Atom, ...]:
    """With variables numbered in order of occurrence, after those in `first`."""
    variables = list(dict.fromkeys([*first, *variables_of(atoms)]))
    mapping = dict(zip(variables, numbered(len(variables)), strict=True))
    return tuple(atom.substitute(mapping) for atom in atoms)


def spell(atoms: Iterable[Atom]) -> str:
    """For people: local names only."""
    return ", ".join(
        local_name(predicate.name) + (f"({', '.join(map(_spell_term, terms))})" if terms else "")
        for predicate, terms in atoms
    )


def _spell_term(term: Term) -> str:
    return local_name(term.text) if isinstance(term, Constant) else term.name
