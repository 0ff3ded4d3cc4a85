"""Evaluate a disjunctive program on facts: clingo grounds it, and the rest is propositional."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence

from omqkit.core.budget import Budget
from omqkit.core.evaluate.backbone import backbone
from omqkit.core.evaluate.grounding import FACT, ground
from omqkit.core.propositional.sat import Solver
from omqkit.core.rules import DOMAIN, Atom, Constant, Predicate, Program, Rule, Term, Variable, variables_of

_COST_OF_A_RULE = 20
"""Reading a rule takes about as long as making this many instances of it."""

_ANSWERING = "computing the certain answers"
_BLAMING = "looking for the facts that clash"


def cautious(program: Program, facts: Iterable[Atom], budget: Budget) -> set[tuple[str, ...]] | None:
    """The `goal` facts that hold in every model of the rules and the stored facts. None if there is no model."""
    facts = list(facts)
    encoding = _Encoding(program)
    read = set(program.edb_predicates())
    lines = [*encoding.rules(), f"#show goal/{program.goal.arity}."]
    rows: dict[Predicate, list[str]] = defaultdict(list)
    for predicate, terms in facts:
        if predicate in read:
            rows[predicate].append(encoding.row(terms))
    if DOMAIN in read:
        terms_used = dict.fromkeys(term for fact in facts for term in fact.terms)
        rows[DOMAIN] += [encoding.row([term]) for term in _individuals(terms_used)]
    for predicate, listed in rows.items():
        name = encoding.name(predicate)
        lines += [f"{name}({row})." for row in listed]
    size = _grounding_size(program, {predicate: len(listed) for predicate, listed in rows.items()}, encoding.size)
    grounded = ground("\n".join(lines), size, budget, _ANSWERING)
    certain = backbone(grounded.clauses, grounded.shown.values(), budget, _ANSWERING)
    if certain is None:
        return None
    texts = encoding.texts()
    goals = [atom for atom, variable in grounded.shown.items() if variable == FACT or variable in certain]
    return {tuple(texts[number] for number in _arguments(goal)) for goal in goals}


def clashing_facts(program: Program, facts: Iterable[Atom], budget: Budget) -> list[Atom] | None:
    """A minimal subset of the facts on which the program has no model, or a Boolean goal holds in all of them.

    None if the facts as a whole do not clash.
    """
    suspects = _relevant(program, facts)
    while True:
        solver, switches, unused = _with_switches(program, suspects, budget)
        if solver.solve(switches, budget, _BLAMING):
            return None
        core = set(solver.core())
        fact_of = {switch: fact for switch, fact in zip(switches, suspects, strict=True) if switch in core}
        if 2 * len(fact_of) >= len(suspects):
            return [fact_of[switch] for switch in _minimal(solver, list(fact_of), unused, budget)]
        suspects = list(fact_of.values())


def _minimal(solver: Solver, switches: list[int], unused: int, budget: Budget) -> list[int]:
    """Try without each switch in turn. One assumption turns on all the later ones, which saves passing them."""
    for position, switch in enumerate(switches):
        solver.add([-(unused + position), switch])
        solver.add([-(unused + position), unused + position + 1])
    needed = []
    for position, switch in enumerate(switches):
        if solver.solve([unused + position + 1], budget, _BLAMING):
            needed.append(switch)
            solver.add([switch])
    return needed


def _arguments(atom: str) -> list[int]:
    return [int(number) for number in atom.partition("(")[2][:-1].split(",") if number]


def _individuals(terms: Iterable[Term]) -> list[Term]:
    return [term for term in terms if not (isinstance(term, Constant) and term.text.startswith('"'))]


def _relevant(program: Program, facts: Iterable[Atom]) -> list[Atom]:
    """The facts that a rule reads, and enough others to keep every element in `DOMAIN`."""
    read = set(program.edb_predicates())
    facts = list(dict.fromkeys(facts))
    relevant = [fact for fact in facts if fact.predicate in read]
    if DOMAIN in read:
        present = {term for fact in relevant for term in fact.terms}
        for fact in facts:
            if not present.issuperset(_individuals(fact.terms)):
                present.update(fact.terms)
                relevant.append(fact)
    return relevant


def _with_switches(program: Program, facts: Sequence[Atom], budget: Budget) -> tuple[Solver, list[int], int]:
    """A solver for the models without a Boolean goal, a variable that asserts each fact, and the first unused one."""
    encoding = _Encoding(program)
    lines = [*encoding.rules(), f"{{ on(0..{len(facts) - 1}) }}.", ":- goal.", "#show on/1."]
    read = set(program.edb_predicates())
    for number, fact in enumerate(facts):
        if fact.predicate in read:
            lines.append(f"if_{encoding.name(fact.predicate)}({number},({encoding.row(fact.terms)})).")
        if DOMAIN in read:
            lines += [
                f"if_{encoding.name(DOMAIN)}({number},{encoding.row([term])})." for term in _individuals(fact.terms)
            ]
    for predicate in sorted(read):
        name, row = encoding.name(predicate), ",".join(f"X{position}" for position in range(predicate.arity))
        lines.append(f"{name}({row}) :- if_{name}(N,({row})), on(N).")
    counts = {**Counter(fact.predicate for fact in facts), DOMAIN: encoding.size}
    size = _grounding_size(program, counts, encoding.size)
    grounded = ground("\n".join(lines), size, budget, _BLAMING)
    switches = [grounded.shown[f"on({number})"] for number in range(len(facts))]
    largest = max((abs(literal) for clause in [switches, *grounded.clauses] for literal in clause), default=0)
    return Solver(grounded.clauses), switches, largest + 1


class _Encoding:
    """Numbers for constants and predicates, so that no text of the user's reaches clingo's parser."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._names = {program.goal: "goal"}
        self._numbers: dict[str, str] = {}

    @property
    def size(self) -> int:
        return len(self._numbers)

    def texts(self) -> list[str]:
        return list(self._numbers)

    def name(self, predicate: Predicate) -> str:
        return self._names.get(predicate) or self._names.setdefault(predicate, f"p{len(self._names)}")

    def row(self, terms: Iterable[Term], variables: Sequence[Variable] = ()) -> str:
        numbers = self._numbers
        return ",".join(
            numbers.get(term.text) or numbers.setdefault(term.text, str(len(numbers)))
            if isinstance(term, Constant)
            else f"X{variables.index(term)}"
            for term in terms
        )

    def rules(self) -> list[str]:
        return [self._rule(rule) for rule in self._program.rules]

    def _rule(self, rule: Rule) -> str:
        variables = variables_of(rule.body)
        head, body = ([f"{self.name(p)}({self.row(terms, variables)})" for p, terms in atoms] for atoms in rule)
        return f"{'|'.join(head)} :- {','.join(body)}."


def _grounding_size(program: Program, counts: Mapping[Predicate, int], elements: int) -> int:
    """An upper bound on the number of ground rules."""
    size = sum(counts.values())
    for rule in program.rules:
        instances, bound = 1, set[Variable]()
        for atom in sorted(rule.body, key=lambda atom: (not atom.predicate.edb, -atom.predicate.arity)):
            new = set(variables_of([atom])) - bound
            matches = elements ** len(new)
            instances *= max(1, min(matches, counts.get(atom.predicate, 0)) if atom.predicate.edb else matches)
            bound |= new
        size += instances + _COST_OF_A_RULE
    return size
