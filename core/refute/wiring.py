"""Data for the arrows of the dependency graph: what an element needs so that one demand forces the next."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

from omqkit.core.budget import Budget
from omqkit.core.fast.dependencies import Arrows, Dependencies
from omqkit.core.reduce.pieces import Part, Plan
from omqkit.core.refute.examples import Example, Examples, Fact, Sketch, combine, edge_fact, has_model
from omqkit.core.rules import Constant, Term
from omqkit.core.shi import Role

IN, OUT = "in", "out"
LOCAL = "_"
"""Starts the names of the elements that each copy of a block has to itself. All others are shared."""

_SIDES_TRIED = 12

Path = list[tuple[Example, int]]
"""For each element in turn, its own data and the link that leaves it."""


def element_name(term: Term | None) -> str:
    return "somewhere" if term is None else "=" + term.text if isinstance(term, Constant) else "?" + term.name


class Wiring:
    """The data of an arrow does not depend on the query, so the queries of one program share it."""

    def __init__(self, arrows: Arrows, examples: Examples) -> None:
        self.arrows, self.examples, self.program = arrows, examples, examples.program
        self.dependencies = Dependencies(arrows, 0)
        self.marked: list[tuple[int, str]] = []
        """The query's markers, each with the element that it holds of."""
        self._named = {atom: element_name(Constant(term)) for atom, term in self.program.theory.individuals.items()}
        self._links = self.program.theory.links
        self._sides: dict[tuple[int, int], Example | None] = {}

    def other_parts(self, plan: Plan, part: Part, budget: Budget) -> list[Fact] | None:
        """Data on which the rest of a plan of one conjunction holds. This places the plan's markers too."""
        program, (rule,) = self.program, plan.rules
        self.marked = [
            (atom, element_name(place if isinstance(place, Constant) else rule.head[place]))
            for atom, place in plan.markers.items()
        ]
        self._named.update(self.marked)
        sketch = self.sketch("rest")
        for name, subject, value in rule.edges:
            if not program.stored_roles(Role(name)):
                return None
            sketch.facts.append(edge_fact(program.general_role(Role(name)), element_name(subject), element_name(value)))
        for other in rule.parts:
            element = element_name(other.term) if other.term else f"somewhere{other.atom}"
            options = (option for option in self.examples.options(other.atom) if not self.is_marked(option))
            while other != part and has_model(program, sketch.facts, [*self.marked, (-other.atom, element)], budget):
                if (option := next(options, None)) is None:
                    return None
                sketch.attach(element, option)
        return sketch.facts

    def sketch(self, tag: str = "") -> Sketch:
        return Sketch(self.program, self._named, LOCAL + tag)

    def edge(self, link: int, start: str, end: str) -> Fact:
        return edge_fact(self.program.general_role(self._links[link].role), start, end)

    def draw(self, path: Path, start: str, last: str = OUT, tag: str = "") -> list[Fact]:
        sketch = self.sketch(tag)
        for position, (example, link) in enumerate(path, 1):
            end = last if position == len(path) else sketch.element(Example())
            sketch.attach(start, example)
            sketch.facts.append(self.edge(link, start, end))
            start = end
        return sketch.facts

    def is_marked(self, example: Example) -> bool:
        return not self._named.keys().isdisjoint(example.atoms)

    def keeps_individuals_apart(self, facts: list[Fact]) -> bool:
        classes, individuals = self.program.theory.classes, self.program.theory.individuals
        stated = ((classes.get(fact[0], 0), fact[1]) for fact in facts if len(fact) == 2)
        return all(self._named[atom] == element for atom, element in stated if atom in individuals)

    def is_cut(self, source: int, link: int) -> bool:
        """Whether the arrow is already known to have no data."""
        return self._sides.get((source, link), True) is None

    def side(self, source: int, link: int, budget: Budget) -> Example | None:
        """Data on one element under which the source's demand forces the link's, but neither is settled."""
        if (source, link) not in self._sides:
            options = self._options(source, link, budget) if self.dependencies.is_real(source, link, budget) else ()
            self._sides[source, link] = next(iter(options), None)
        return self._sides[source, link]

    def inputs(self, source: int, link: int, budget: Budget) -> Iterator[list[int]]:
        return islice(self.arrows.pivots(source, budget).sides(link, budget), _SIDES_TRIED)

    def _options(self, source: int, link: int, budget: Budget) -> Iterator[Example]:
        assumed, far = self.arrows.assumptions(source)[0], self._links[link].far
        given = [*self.marked, *((literal, IN) for literal in self.arrows.everywhere if source >= 0)]
        edges = [self.edge(link, IN, OUT), *([self.edge(source, "before", IN)] if source >= 0 else [])]
        for literals in self.inputs(source, link, budget):
            if (example := self.realise(literals, source, link)) is not None:
                sketch = self.sketch()
                sketch.attach(IN, example)
                facts = [*edges, *sketch.facts]
                if has_model(self.program, facts, [*given, (assumed, IN)], budget) and has_model(
                    self.program, facts, [*self.marked, (-far, OUT)], budget
                ):
                    yield example

    def realise(self, literals: list[int], source: int, link: int, *wired: int) -> Example | None:
        """Data for these inputs of an arrow's element. The links `wired` give it their messages besides."""
        refutes, near = self.program.propagator.refutes, self._links[link].near
        assumed, context = self.arrows.assumptions(source)
        context += [self.program.ends(other)[0] for other in (link, *wired)]
        known, chosen = [*context, *literals, *(-self._links[other].near for other in wired)], []
        for literal in literals:
            if refutes([*context, -literal]):
                continue
            options = self.examples.fitting(literal, [[assumed, near, *known], [-near, *known]])
            if (option := next((option for option in options if not self.is_marked(option)), None)) is None:
                return None
            chosen.append(option)
            known += option.inputs
        return combine(chosen)
