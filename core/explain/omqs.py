"""An ontology-mediated query, tried on parts of its TBox."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cached_property

from omqkit.core.budget import Budget
from omqkit.core.evaluate.solve import cautious
from omqkit.core.explain.locality import Modules
from omqkit.core.explain.ql import ql_part
from omqkit.core.explain.subjects import Parts, Subject
from omqkit.core.pipeline.omqs import Rewriter
from omqkit.core.rules import DOMAIN, Atom, Constant, Predicate, Query, Term
from omqkit.core.shi import Axiom, Role, Schema, TBox, names_of
from omqkit.core.to_mddlog.roles import RoleHierarchy
from omqkit.core.tools.minimal import minimise
from omqkit.core.verdicts import Decision, Rung, Witness

Answers = set[tuple[str, ...]] | None
"""None on inconsistent data."""


class Terminology:
    """What the queries of one TBox and schema share."""

    def __init__(self, tbox: TBox, schema: Schema | None, *, all_data: bool) -> None:
        self.tbox, self.schema, self.all_data = tbox, schema, all_data
        self.modules = Modules(tbox.axioms)

    @cached_property
    def roles(self) -> RoleHierarchy:
        return RoleHierarchy(self.tbox.axioms)

    def axioms(self, parts: Iterable[int]) -> list[Axiom]:
        return [axiom for part in sorted(parts) for axiom in self.modules.axioms[part]]

    def is_in_ql(self, part: int) -> bool:
        return all(ql_part(axiom) == axiom for axiom in self.modules.axioms[part])


class OmqSubject(Subject):
    """The parts are the sources of the axioms. `named` has the constants of the query and of the TBox."""

    def __init__(self, terminology: Terminology, query: Query) -> None:
        self.terminology, self.query = terminology, query
        self.names = frozenset(atom.predicate for each in query.disjuncts for atom in each.atoms) - {DOMAIN}
        terms = [term for each in query.disjuncts for atom in each.atoms for term in (*atom.terms, *each.head)]
        terms += [Constant(text) for texts in terminology.tbox.nominals.values() for text in texts]
        self.named: frozenset[Term] = frozenset(term for term in terms if isinstance(term, Constant))
        schema = terminology.tbox.signature | self.names if terminology.schema is None else terminology.schema
        super().__init__(terminology.modules.axioms, schema - {DOMAIN})

    def _decide(self, parts: Parts, left_out: Schema, rung: Rung, budget: Budget) -> Decision:
        axioms = self.terminology.axioms(parts)
        names = self.names.union(*(self.terminology.modules.names[part] for part in parts))
        implicit = {name: read for name, read in self.terminology.tbox.implicit.items() if Predicate(name, 1) in names}
        names |= {Predicate(iri, 2) for readings in implicit.values() for iri in readings}
        schema = self.schema - left_out
        # Names that nothing mentions all behave alike, so one of each arity stands for the rest.
        spare = {name.arity: name for name in sorted(schema - names, reverse=True)}
        schema = (schema & names).union(spare.values())
        markers = {name: terms for name, terms in self.terminology.tbox.nominals.items() if Predicate(name, 1) in names}
        rewriter = Rewriter(TBox(tuple(axioms), schema, markers, implicit), schema, all_data=self.terminology.all_data)
        return rewriter.decide(self.query, budget, [rung])

    def answers(self, axioms: Sequence[Axiom], facts: Sequence[Atom], budget: Budget) -> Answers:
        """The certain answers. Facts may state nominals, as witnesses do."""
        names = self.names.union(*map(names_of, axioms))
        markers = self.terminology.tbox.nominals
        marked = [name(Constant(term)) for name in sorted(names) for term in markers.get(name.name, ())]
        schema = frozenset(fact.predicate for fact in (*facts, *marked)) - {DOMAIN}
        rewriter = Rewriter(TBox(tuple(axioms), schema), schema, all_data=True)
        return cautious(rewriter.disjunctive(self.query, budget), [*facts, *marked], budget)

    def entails(self, axioms: Sequence[Axiom], witness: Witness, budget: Budget) -> bool:
        answers = self.answers(axioms, witness.facts, budget)
        if answers is None:
            return self.named.union(*(fact.terms for fact in witness.facts)).issuperset(witness.answer)
        return tuple(term.text for term in witness.answer) in answers

    def module(self, parts: Collection[int], facts: Iterable[Atom]) -> set[int]:
        """The parts that can matter to the query, or to consistency, on these facts."""
        markers = (Predicate(name, 1) for name in self.terminology.tbox.nominals)
        return self.terminology.modules.module({*self.names, *markers, *(fact.predicate for fact in facts)}, parts)

    def axioms_for(self, facts: Iterable[Atom]) -> list[Axiom]:
        """Axioms that do for these facts what the whole TBox does."""
        return self.terminology.axioms(self.module(self.parts, facts))

    def suspects(self, parts: Parts, witness: Witness, budget: Budget) -> Iterator[Parts]:
        """A justification of the witness's answer comes first: entailment is monotone, and quick to test."""
        module = self.module(parts, witness.facts)
        enough, _ = minimise(self.in_order(module), lambda some: self._gives({*some}, witness, budget), monotone=True)
        yield frozenset(enough)
        yield frozenset(module)

    def in_order(self, parts: Collection[int]) -> list[int]:
        return self.terminology.modules.nearest_first(parts, self.names)

    def culprits(self, parts: Collection[int]) -> list[int]:
        return sorted(self.in_order(parts), key=self.terminology.is_in_ql)

    def standing_in_for(self, name: Predicate) -> list[Predicate]:
        below = self.terminology.roles.below(Role(name.name)) if name.arity == 2 else ()
        others = {Predicate(role.name, 2) for role in below} & self.schema
        return [name, *sorted(others - {name})]

    def trimmed(self, witness: Witness, budget: Budget) -> Witness | None:
        """Other axioms may contradict the data, or give the answer without the far end of its chain."""
        axioms = self.axioms_for(witness.facts)
        if not self.terminology.all_data and self.answers(axioms, witness.facts, budget) is None:
            return None
        smaller = self.minimal(witness, budget)
        return smaller if _diameter(smaller) >= _diameter(witness) else None

    def also_used(self, parts: Collection[int], witness: Witness, budget: Budget) -> list[int]:
        others = self.in_order(self.module(self.parts, witness.facts).difference(parts))
        used, is_minimal = minimise(others, lambda some: self._gives({*parts, *some}, witness, budget), monotone=True)
        return used if is_minimal else []

    def _gives(self, parts: Collection[int], witness: Witness, budget: Budget) -> bool:
        return self.entails(self.terminology.axioms(self.module(parts, witness.facts)), witness, budget)

    def minimal(self, witness: Witness, budget: Budget) -> Witness:
        """Without the facts that the answer does not need."""
        axioms = self.axioms_for(witness.facts)

        def suffices(facts: list[Atom]) -> bool:
            return self.entails(axioms, Witness(tuple(facts), witness.answer), budget)

        return Witness(tuple(minimise(witness.facts, suffices, monotone=True)[0]), witness.answer)


def _diameter(witness: Witness) -> int:
    """The greatest distance between two connected elements."""
    import networkx

    graph: networkx.Graph[Term] = networkx.Graph(fact.terms for fact in witness.facts if len(fact.terms) == 2)
    return max((max(lengths.values()) for _, lengths in networkx.all_pairs_shortest_path_length(graph)), default=0)
