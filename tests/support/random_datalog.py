"""Random Datalog programs and triples, and their answers according to clingo."""

import clingo

from omqkit.core.rules import DOMAIN, Constant, Predicate, Program, Rule, Variable, goal_predicate, variables_of
from omqkit.owl_bridge.terms import RDF_TYPE

CLASSES = [Predicate(f"http://x/{name}", 1) for name in ("A", "a", "B", "C")]
PROPERTIES = [Predicate(f"http://x/{name}", 2) for name in "rst"]
INDIVIDUALS = ["http://x/0", "http://x/it's", "_:b", "http://x/3", "http://x/4"]
LITERAL = '"a\\"b"'


def random_triples(random):
    types = [(s, RDF_TYPE, c.name) for s in INDIVIDUALS for c in CLASSES if random.random() < 0.4]
    edges = [(s, p.name, o) for s in INDIVIDUALS for p in PROPERTIES for o in (*INDIVIDUALS, LITERAL)]
    return types + [edge for edge in edges if random.random() < 0.2]


def random_program(random, recursion, predicates=5):
    """`recursion` is how many atoms of a body may be recursive."""
    names = ["select", "Select", "triples", 'q"`', "é" * 40 + "a", "é" * 40 + "b", "latest", "omqkit_terms", "facts"]
    derived = [
        Predicate(names[index] if index < len(names) else f"p{index}", random.choice([0, 1, 1, 1, 2, 2, 3]), False)
        for index in random.sample(range(max(predicates, len(names))), predicates)
    ]
    goal = goal_predicate(random.choice([0, 1, 1, 2, 2]))
    base = random.randrange(predicates) if recursion else predicates

    def term(variables):
        return (
            Constant(random.choice([*INDIVIDUALS, "http://x/absent"]))
            if random.random() < 0.07 or not variables
            else random.choice(variables)
        )

    def rule(head, lower, recursive):
        chosen = random.choices(recursive, k=random.randint(0, recursion) if recursive else 0)
        chosen += random.choices(lower, k=random.randint(0, 2) if lower else 0)
        chosen += random.choices([*CLASSES, *PROPERTIES, *PROPERTIES, DOMAIN], k=random.choice([0, 1, 1, 1, 2, 5]))
        variables = [Variable(name) for name in "xyzuvw"[: 1 + len(chosen)]]
        if random.random() < 0.25 and (alike := [p for p in lower + recursive if p.arity == head.arity]):
            terms = [Variable(name) for name in "xyz"[: head.arity]]
            return Rule((head(*terms),), (random.choice(alike)(*terms[:: random.choice([1, 1, -1])]),))
        body = tuple(p(*(term(variables) for _ in range(p.arity))) for p in chosen)
        return Rule((head(*(term(variables_of(body)) for _ in range(head.arity))),), body)

    rules = [rule(goal, derived[-2:], []) for _ in range(random.randint(1, 3))]
    for index, head in enumerate(derived):
        lower, recursive = derived[: min(index, base)], derived[base:] if index >= base else []
        rules += [rule(head, lower, recursive) for _ in range(random.randint(1, 5))]
        if recursion > 1 and head.arity == 2 and random.random() < 0.5:
            x, y, z = map(Variable, "xyz")
            rules.append(Rule((head(x, z),), (head(x, y), head(y, z))))
    rules += [_sibling(random, rule) for rule in rules if random.random() < 0.3]
    return Program(tuple(rules), goal)


def _sibling(random, rule):
    """The same rule on other classes and properties."""
    other = {p: random.choice(kind) for kind in (CLASSES, PROPERTIES) for p in kind if random.random() < 0.6}
    return Rule(rule.head, tuple(other.get(predicate, predicate)(*terms) for predicate, terms in rule.body))


def clingo_answers(program, triples):
    numbers = {}

    def number(thing):
        return numbers.setdefault(thing, len(numbers))

    def text(atom):
        terms = (f"V{number(t)}" if isinstance(t, Variable) else str(number(t.text)) for t in atom.terms)
        return f"p{number(atom.predicate)}({','.join(terms)})"

    facts = [DOMAIN(Constant(s)) for s, _, _ in triples]
    facts += [DOMAIN(Constant(o)) for _, p, o in triples if p != RDF_TYPE and o[0] != '"']
    facts += [Predicate(o, 1)(Constant(s)) for s, p, o in triples if p == RDF_TYPE]
    facts += [Predicate(p, 2)(Constant(s), Constant(o)) for s, p, o in triples if p != RDF_TYPE]
    control = clingo.Control(["--warn=none"])
    control.add("".join(f"{text(fact)}." for fact in facts))
    control.add("".join(f"{text(head)} :- {', '.join(map(text, body))}." for (head,), body in program.rules))
    control.ground([("base", [])])
    found = control.symbolic_atoms.by_signature(f"p{number(program.goal)}", program.goal.arity)
    things = list(numbers)
    return sorted(tuple(things[term.number] for term in atom.symbol.arguments) for atom in found)
