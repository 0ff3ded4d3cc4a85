"""Fewer and wider clauses with the same answers: a hierarchy of thousands of classes becomes one `IN` list."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable

from omqkit.core.datalog.rules import Atom, Predicate, Term, Variable, variables_of
from omqkit.core.tools.graphs import components
from omqkit.sql.closures import guard_closures, linearise_closures
from omqkit.sql.definitions import Clause, Definitions, is_plain, numbered_variables
from omqkit.sql.implied import drop_implied_atoms
from omqkit.sql.sources import Source

MOST_REPEATED = 4
"""More clauses than this, or more names in an `IN` list, are not written twice."""

LONGEST_FOLDED_BODY = 12


def simplify(definitions: Definitions, source: Source) -> None:
    prune(definitions)
    merge_equivalent(definitions)
    linearise_closures(definitions)
    for _ in range(2):  # inlining exposes more to merge and to fold
        absorb_copies(definitions)
        fold_unions(definitions, source)
        inline_aliases(definitions)
    shorten_cycles(definitions)
    fold_unions(definitions, source)
    drop_implied_atoms(definitions)
    guard_closures(definitions)


def prune(definitions: Definitions) -> None:
    """Drop the clauses that can never fire, and those that no root needs. Linear time."""
    clauses = list(definitions)
    missing = [{atom.predicate for atom in clause.body if not atom.predicate.edb} for clause in clauses]
    waiting: dict[Predicate, list[int]] = {}
    for index, predicates in enumerate(missing):
        for predicate in predicates:
            waiting.setdefault(predicate, []).append(index)
    firing = [index for index, predicates in enumerate(missing) if not predicates]
    for fired in firing:
        head = clauses[fired].head.predicate
        for index in waiting.pop(head, ()):
            missing[index].remove(head)
            if not missing[index]:
                firing.append(index)
    definitions.replace(clauses[index] for index in sorted(firing))
    definitions.clauses = {p: definitions.clauses[p] for component in definitions.components() for p in component}


def _copied(clause: Clause) -> Predicate | None:
    """`q`, if the clause is `p(x, y) <- q(x, y)` for a derived `q`."""
    if len(clause.body) == 1 and clause.body[0].terms == clause.head.terms and is_plain(clause.head):
        return None if clause.body[0].predicate.edb else clause.body[0].predicate
    return None


def merge_equivalent(definitions: Definitions) -> None:
    """Predicates that copy one another become one."""
    cycles = components(definitions.clauses, lambda p: filter(None, map(_copied, definitions.clauses[p])))
    merged = {predicate: cycle[0] for cycle in cycles for predicate in cycle[1:]}
    if merged:
        definitions.replace([clause.substitute(merged) for clause in definitions])


def shorten_cycles(definitions: Definitions) -> None:
    """Of two predicates that need each other, a small one gives way to its clauses: SQL then needs no tags."""
    uses = Counter(needed for predicate in definitions.clauses for needed in definitions.needs(predicate))
    for component in definitions.components():
        for giver in sorted(component, key=uses.__getitem__) if len(component) == 2 else ():
            (taker,) = set(component) - {giver}
            given, needs = definitions.clauses[giver], definitions.needs(taker)
            if giver not in definitions.needs(giver) and needs.count(giver) == 1 and len(given) <= MOST_REPEATED:
                (user,) = (c for c in definitions.clauses[taker] if any(a.predicate == giver for a in c.body))
                definitions.clauses[taker].remove(user)
                definitions.clauses[taker] += filter(None, (_resolve(user, clause) for clause in given))
                break


def _resolve(user: Clause, given: Clause) -> Clause | None:
    """`user`, with the body of `given` in place of the one atom that `given` defines. None if the two do not unify."""
    apart = {variable: Variable(f"{variable.name}'") for variable in variables_of(given.body)}
    head, *body = (atom.substitute(apart) for atom in (given.head, *given.body))
    user = _with_standard_variables(user)
    (used,) = (atom for atom in user.body if atom.predicate == head.predicate)
    atoms = [head, used, user.head, *(atom for atom in user.body if atom != used), *body]
    for position in range(len(used.terms)):
        first, second = atoms[0].terms[position], atoms[1].terms[position]
        if isinstance(first, Variable):
            atoms = [atom.substitute({first: second}) for atom in atoms]
        elif isinstance(second, Variable):
            atoms = [atom.substitute({second: first}) for atom in atoms]
        elif first != second:
            return None
    return Clause(atoms[2], tuple(atoms[3:]))


def absorb_copies(definitions: Definitions) -> None:
    """A predicate that is only ever copied into one other hands its clauses over. No clause is doubled."""
    joined = {atom.predicate for clause in definitions if not _copied(clause) for atom in clause.body}
    copiers: dict[Predicate, list[Predicate]] = {}
    for clause in definitions:
        if (copied := _copied(clause)) is not None:
            copiers.setdefault(copied, []).append(clause.head.predicate)
    heirs: dict[Predicate, Predicate] = {}
    settled = set(definitions.clauses) - set(copiers) | joined
    copying_first = components(definitions.clauses, lambda p: copiers.get(p, ()))
    for predicate in (predicate for component in copying_first for predicate in component):
        if predicate not in settled and settled.issuperset(copiers[predicate]):
            owners = {heirs.get(copier, copier) for copier in copiers[predicate]}
            if len(owners) == 1:
                heirs[predicate] = owners.pop()
        settled.add(predicate)
    definitions.replace([clause.substitute(heirs) for clause in definitions])


def fold_unions(definitions: Definitions, source: Source) -> None:
    """Clauses that differ only in one EDB predicate become one, if the source can read those together."""
    known = {members: union for union, members in definitions.unions.items()}

    def union_of(predicates: list[Predicate]) -> Predicate:
        members = tuple(sorted({member for predicate in predicates for member in definitions.members(predicate)}))
        if members not in known:
            known[members] = definitions.fresh("union", members[0].arity, edb=True)
            definitions.unions[known[members]] = members
        return known[members]

    def fold_once(clauses: list[Clause]) -> list[Clause]:
        groups: dict[Hashable, dict[int, int]] = {}
        for index, (head, body) in enumerate(clauses):
            for place, atom in enumerate(body if len(body) <= LONGEST_FOLDED_BODY else ()):
                if atom.predicate.edb:
                    family = source.family(definitions.members(atom.predicate)[0])
                    rest = frozenset(body[:place] + body[place + 1 :])
                    groups.setdefault((head, family, atom.terms, rest), {})[index] = place
        folded = dict(enumerate(clauses))
        touched: set[int] = set()
        for group in sorted(groups.values(), key=len, reverse=True):
            free = [index for index in group if index not in touched]
            if len(free) > 1:
                touched.update(free)
                union = union_of([folded.pop(index).body[group[index]].predicate for index in free])
                (head, body), place = clauses[free[0]], group[free[0]]
                folded[free[0]] = Clause(head, (*body[:place], Atom(union, body[place].terms), *body[place + 1 :]))
        return [folded[index] for index in sorted(folded)]

    for predicate, clauses in definitions.clauses.items():
        if len(clauses) > 1:
            clauses = list(dict.fromkeys(map(_with_standard_variables, clauses)))
            while len(shorter := fold_once(clauses)) < len(clauses):
                clauses = shorter
            definitions.clauses[predicate] = clauses


def _with_standard_variables(clause: Clause) -> Clause:
    variables = variables_of((clause.head, *clause.body))
    renaming = dict(zip(variables, numbered_variables(len(variables)), strict=True))
    return Clause(clause.head.substitute(renaming), tuple(atom.substitute(renaming) for atom in clause.body))


def inline_aliases(definitions: Definitions) -> None:
    """A predicate whose one clause has one atom, with the same variables, gives way to that atom."""
    uses = Counter(needed for predicate in definitions.clauses for needed in definitions.needs(predicate))
    aliases: dict[Predicate, Clause] = {}

    def resolve(atom: Atom) -> Atom:
        if atom.predicate not in aliases:
            return atom
        head, (meant,) = aliases[atom.predicate]
        arguments: dict[Variable, Term] = dict(zip(variables_of([head]), atom.terms, strict=True))
        return meant.substitute(arguments)

    for predicate, *others in definitions.components():
        clauses = definitions.clauses[predicate]
        if others or predicate in definitions.roots or len(clauses) != 1 or len(clauses[0].body) != 1:
            continue
        head, meant = clauses[0].head, resolve(clauses[0].body[0])
        short = uses[predicate] == 1 or len(definitions.members(meant.predicate)) <= MOST_REPEATED
        if short and is_plain(head) and set(variables_of([meant])) == set(head.terms):
            aliases[predicate] = Clause(head, (meant,))
    kept = [clause for clause in definitions if clause.head.predicate not in aliases]
    definitions.replace(Clause(head, tuple(map(resolve, body))) for head, body in kept)
