import contextlib
import random
from itertools import product

import pytest

from omqkit.core.errors import InputError
from omqkit.core.rules import DOMAIN, Constant, Predicate, variables_of
from omqkit.core.syntax.mmsnp import read_mmsnp
from omqkit.core.syntax.names import with_plain_constants
from omqkit.core.syntax.printing import to_clingo
from omqkit.core.syntax.programs import read_program
from omqkit.core.syntax.templates import read_templates
from support.clingo_runs import answers, consequences

DATA = 'e(a,b). e(b,c). e(c,c). e(c,"c"). e(1,-2). f(a). f("x \\"y\\""). flag.'


def read_template(text, file=None):
    return read_templates([(text, file)])


@pytest.mark.parametrize(
    "text",
    [
        "goal(X,Y) :- e(X,Z), Y = Z.",
        "goal(X,Y,Z) :- f(X), Y = Z, Z == X.",
        "goal(X) :- e(X,Y), X = Y.",
        "goal(X) :- e(Y,_), c = X, Y = X.",
        "goal(X) :- f(X), X = a, X = b.",
        'goal(X) :- e(X,"c").',
        'goal(X) :- e(X,-2). goal(X) :- f(X), X = "x \\"y\\"".',
        "goal(X) :- e(_,X), e(X,_).",
        "p(X) ; q(X) :- e(X,Y); flag(). goal(X) :- p(X). goal(X) :- q(X), #true.",
        "p(X) | q(X) :- f(X). #false :- p(a). goal(X) :- q(X).",
        "p(a) | p(b). :- p(X), f(X). goal(X) :- p(X).",
        "goal(X) :- f(X). goal(Y) :- goal(X), e(X,Y).",
        "goal(X) | p(X) :- f(X). :- p(a).",
        "answer(X) :- f(X). goal(Y) :- answer(X), e(X,Y).",
        "%* a %* nested *% comment *% goal :- e(X',_X). % goal :- never.\n#defined e/2.",
        "goal :- .",
        "adom(X) :- f(X). goal(X) :- adom(X).",
    ],
)
def test_a_program_means_what_it_means_to_clingo(text):
    program = read_program(text)
    expected = consequences(
        f"{text}\n{DATA} #defined goal/{program.goal.arity}. #show goal/{program.goal.arity}.", "goal"
    )
    assert consequences(to_clingo(program, triples=False) + DATA) == expected


def test_adom_is_every_element():
    assert read_program("goal(X) :- adom(X).").edb_predicates() == [DOMAIN]


def test_sql_sees_a_string_without_its_quotes():
    ((_, (atom,)),) = with_plain_constants(read_program('goal :- t(bob, "bob", "Bob S.").')).rules
    assert [term.text for term in atom.terms] == ["bob", "bob", "Bob S."]


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (read_program, "goal :- p(X,Y).\n\np(X,Y) :- e(X,Y).", "f:3:1: this rule is not monadic: it derives p/2"),
        (read_program, "goal(X,Y) :- e(X,Y).\r\ngoal(X,Y) :- goal(Y,X).", "f:2:14: this rule is not monadic"),
        (read_program, "goal :- a(X),\n  not b(X).", "f:2:3: negation is not allowed"),
        (read_program, "goal :- e(X,Y), X != Y.", "f:1:19: inequality is not allowed"),
        (read_program, "goal :- a(X), -b(X).", "classical negation"),
        (read_program, "{ p(X) } :- a(X).", "choice rules"),
        (read_program, "goal(X) :- a(Y).", "the variable X is in no atom of the body"),
        (read_program, "goal :- X = Y.", "the variable X is in no atom"),
        (read_program, "goal :- a(f(X)).", "function terms"),
        (read_program, "goal :- A(X).", "starts with a lower-case letter"),
        (read_program, "p(X), q(X) :- a(X).", "comma in a head"),
        (read_program, "X = Y :- e(X,Y).", "equality is allowed in bodies only"),
        (read_program, "goal :- a(X).\ngoal(X) :- a(X).", "f:2:1: goal has arity 1 here and arity 0 before"),
        (read_program, "p(X) :- a(X).", "f: no rule derives goal"),
        (read_program, "goal :- a(X)\n\n", "f:1:13: expected ',' or '.', found the end of the file"),
        (read_program, '#include "other.lp".', "found '#include'"),
        (read_program, 'goal :- a("open).', "string is not closed"),
        (read_program, "goal. %* open", "comment is not closed"),
        (read_program, "goal :- a(99999999999).", "no such number"),
        (read_template, "e(a,b).\ne(a,X).", "f:2:1: a template has no variables"),
        (read_template, "e(a,b) :- e(b,a).", "facts only"),
        (read_template, "v(1..3).", "intervals"),
        (read_template, "% nothing", "has no facts"),
        (read_mmsnp, "exists p.\ne(X,Y) -> p(X,Y).", "f:2:11: the formula is not monadic"),
        (read_mmsnp, "exists p. p(X) -> a(X).", "a conclusion must be a set"),
        (read_mmsnp, "exists Red. Rde(X) -> false.", "Rde is not listed"),
        (read_mmsnp, "a(X) -> false. exists p.", "must come before"),
        (read_mmsnp, "free X, X.", "a new variable"),
        (read_mmsnp, "exists p, q. p(X) | q(X).", "start with true ->"),
        (read_mmsnp, "", "no formula"),
    ],
)
def test_a_refusal_names_the_place_and_the_cause(read, text, message):
    with pytest.raises(InputError) as caught:
        read(text, "f")
    assert message in str(caught.value)


def test_templates_share_one_schema():
    one, other = read_templates([("e(a,b). adom(c). #defined t/3.", "one"), ("a(x). flag.", "other")])
    assert one.elements == ("a", "b", "c")
    assert {name.name: set(rows) for name, rows in one.relations.items()} == {
        **dict.fromkeys(["a", "flag", "t"], frozenset()),
        "e": {(0, 1)},
    }
    assert other.relations.keys() == one.relations.keys()


def test_a_formula_fails_where_no_choice_of_sets_satisfies_it():
    """The second implication binds the free variable alone: as a rule, it would put every element in the set."""
    program = read_mmsnp("free S, T. exists In. true -> In(S). In(X) & e(X,Y) -> In(Y). In(T) -> false.")
    rng = random.Random(0)
    for _ in range(20):
        edges = {(rng.choice("abcd"), rng.choice("abcd")) for _ in range(4)}
        nodes = sorted({node for edge in edges for node in edge})
        choices = [
            {n for n, inside in zip(nodes, bits, strict=True) if inside} for bits in product([0, 1], repeat=len(nodes))
        ]
        closed = [chosen for chosen in choices if all(y in chosen for x, y in edges if x in chosen)]
        expected = {
            (s, t) for s in nodes for t in nodes if not any(s in chosen and t not in chosen for chosen in closed)
        }
        assert answers(program, [Predicate("e", 2)(*map(Constant, edge)) for edge in edges]) == expected


SAMPLES = {
    read_program: 'p(X) | q(Y) :- e(X,Y), X = c. %* x *% goal(X,"s") :- p(X), adom(_). :- q(1). #show goal/2.',
    read_mmsnp: "free X. exists P, q. true -> P(Y) | q(X). e(X,Y) & P(Y) & X = c -> false.",
    read_template: '#defined r/2. #program one. e(a,"b"). adom(3). #program two. flag.',
}
JUNK = [*'.,;|()"%*\\_=:-&>#/ \n\0é٣', "not ", "goal", "X", "007", "9" * 5000, "true", "false", "exists ", "#false"]


@pytest.mark.parametrize("read", SAMPLES)
def test_damaged_text_is_refused_or_read_well(read):
    rng, accepted = random.Random(0), 0
    for _ in range(1500):
        text = SAMPLES[read]
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(text))
            text = text[:at] + rng.choice(JUNK) * rng.randint(0, 1) + text[at + rng.randint(0, 4) :]
        with contextlib.suppress(InputError):
            result = read(text)
            accepted += 1
            if read is not read_template:
                assert all(set(variables_of(head)) <= set(variables_of(body)) for head, body in result.rules)
                consequences(to_clingo(result, triples=False))
    assert accepted > 25
