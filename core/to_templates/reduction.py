"""From a program to families of incomparable cores, each built when it is first asked for."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import starmap, tee

from omqkit.core.budget import Budget
from omqkit.core.csp.cores import Cores, core_of
from omqkit.core.csp.structures import Structure
from omqkit.core.csp.templates import Template
from omqkit.core.errors import BudgetError
from omqkit.core.rules import Constant, Program
from omqkit.core.to_simple.answers import Grounded, ground_answers
from omqkit.core.to_simple.simple import to_simple
from omqkit.core.to_simple.vocabulary import Vocabulary
from omqkit.core.to_templates.colour import colour
from omqkit.core.to_templates.products import products

ProgramOrTemplates = Program | Sequence[Structure]


@dataclass(frozen=True)
class Family:
    """Incomparable cores. Data that maps to `consistency`, if one is given, has the answer when it maps to none."""

    templates: Sequence[Template]
    consistency: Template | None = None


class _Families:
    """Built as they are read, since the first may settle a `no`. Reading on may raise `BudgetError`, every time."""

    def __init__(self, unbuilt: Iterator[Family]) -> None:
        self._families, self._overrun = unbuilt, ""

    def __iter__(self) -> Iterator[Family]:
        self._families, families = tee(self._families)
        try:
            yield from families
        except BudgetError as error:
            self._overrun = error.activity
        if self._overrun:
            raise BudgetError(self._overrun)


@dataclass(frozen=True)
class Reduction:
    """The query has a property, for answers that coincide as `answer` does, when every template has it.

    Unless `exact`, some relation stands for a cyclic pattern, and data of the templates' schema behaves
    as its translation does only if it has no short cycle.
    """

    families: Iterable[Family]
    vocabulary: Vocabulary = field(default_factory=Vocabulary)
    answer: tuple[Constant, ...] = ()
    parameters: tuple[Constant, ...] = ()
    exact: bool = True


class Reducer(ABC):
    """Builds each reduction when it is first asked for. What ran out of budget once is not tried again."""

    restricted = False
    """Whether some data is to be left out as inconsistent."""

    def __init__(self) -> None:
        self._cores = Cores()
        self._done: dict[bool, Reduction | BudgetError] = {}

    def reduce(self, budget: Budget, *, consistent: bool) -> Reduction:
        if consistent not in self._done:
            try:
                self._done[consistent] = self._build(budget, consistent)
            except BudgetError as error:
                self._done[consistent] = BudgetError(error.activity)
                self._cores = Cores()
        outcome = self._done[consistent]
        if isinstance(outcome, BudgetError):
            raise outcome
        return outcome

    @abstractmethod
    def _build(self, budget: Budget, consistent: bool) -> Reduction: ...


class ProgramReducer(Reducer):
    def __init__(self, grounded: Grounded, *, consistent: bool) -> None:
        super().__init__()
        self._grounded = grounded
        self.restricted = consistent and any(not rule.head for rule in grounded.program.rules)
        self._simple: Program | None = None

    def _build(self, budget: Budget, consistent: bool) -> Reduction:
        if not consistent:
            simple = to_simple(self._grounded, budget)
            self._simple = simple.program if self.restricted else None
            family = Family(colour(simple.program, self._cores, budget, refuting=True))
            answer, parameters = self._grounded.answer, self._grounded.parameters
            return Reduction([family], simple.vocabulary, answer, parameters, simple.exact)
        whole = self.reduce(budget, consistent=False)
        assert self._simple is not None
        consistencies = colour(self._simple, self._cores, budget, refuting=False)
        found = products(next(iter(whole.families)).templates, consistencies, self._cores, budget)
        return replace(whole, families=_Families(starmap(Family, found)))


class TemplateReducer(Reducer):
    """For templates that the user gives."""

    def __init__(self, structures: Sequence[Structure]) -> None:
        super().__init__()
        self._structures = structures

    def _build(self, budget: Budget, consistent: bool) -> Reduction:
        schema = sorted({predicate for structure in self._structures for predicate in structure.relations})
        cores = (core_of(Template.from_structure(structure, schema), budget) for structure in self._structures)
        return Reduction([Family(self._cores.incomparable(cores, budget))])


def reducers_of(subject: ProgramOrTemplates, consistent: bool) -> Iterator[Reducer]:
    """One for each way in which the answer's terms can coincide."""
    if isinstance(subject, Program):
        return (ProgramReducer(each, consistent=consistent) for each in ground_answers(subject))
    return iter([TemplateReducer(subject)])
