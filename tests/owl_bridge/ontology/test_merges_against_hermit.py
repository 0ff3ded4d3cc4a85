"""Random ontologies whose classes fall into disjoint sorts, so that a merge reaches some queries and not others."""

import os
import random
from collections import Counter
from itertools import product

from omqkit.core.rules import ConjunctiveQuery, Predicate, Query, Variable, class_query
from omqkit.owl_bridge.ontology import might_matter, read_ontology
from support.hermit import HermitError, shared_hermit

NS = "urn:x:"
SORTS = {"P": "AB", "Q": "CD", "R": "E"}
INDIVIDUALS = {"P": "ab", "Q": "cd", "R": "ef"}
ROLES = "rst"
X, Y, Z = map(Variable, "xyz")


class Generator(random.Random):
    """Most axioms and facts respect the sorts, or else nearly all data would be inconsistent."""

    def __init__(self, seed):
        super().__init__(seed)
        self.ends = {role: self.choices("PPQQR", k=2) for role in ROLES}

    def frame(self):
        axioms = [f"SubClassOf(:{name} :{sort})" for sort, names in SORTS.items() for name in names]
        axioms += ["DisjointClasses(:P :Q)", "DisjointClasses(:P :R)", "DisjointClasses(:Q :R)"]
        for role, sorts in self.ends.items():
            for kind, sort in zip(("Domain", "Range"), sorts, strict=True):
                union = f"ObjectUnionOf(:{sort} :{self.choice('ABCDE')})"
                axioms.append(f"ObjectProperty{kind}(:{role} {union if self.random() < 0.15 else ':' + sort})")
        return [axiom for axiom in axioms if self.random() < 0.95]

    def steps(self, sort=None):
        """Each is a role, and the sorts that it leads from and to."""
        steps = [(f":{role}", *ends) for role, ends in self.ends.items()]
        steps += [(f"ObjectInverseOf({role})", target, source) for role, source, target in steps]
        return [step for step in steps if step[1] == sort] or steps

    def concept(self, sort, depth):
        if not depth or self.random() < 0.3:
            return ":" + self.choice(SORTS[sort] * 2 + sort)
        role, _, target = self.choice(self.steps(sort))
        one, other, filler = self.concept(sort, depth - 1), self.concept(sort, 0), self.concept(target, depth - 1)
        return self.choice(
            [
                *[f"ObjectSomeValuesFrom({role} {filler})"] * 4,
                f"ObjectAllValuesFrom({role} {filler})",
                f"ObjectIntersectionOf({one} {other})",
                f"ObjectUnionOf({one} {other})",
                f"ObjectIntersectionOf(:{sort} ObjectComplementOf({one}))",
                f"ObjectHasValue({role} :{self.choice(INDIVIDUALS[target])})",
            ]
        )

    def merging(self):
        role, source, target = self.choice(self.steps())
        limited = self.concept(source, 0)
        return self.choice(
            [
                f"FunctionalObjectProperty({role})",
                f"InverseFunctionalObjectProperty({role})",
                f"SubClassOf({limited} ObjectMaxCardinality(1 {role}))",
                f"SubClassOf({limited} ObjectMaxCardinality(1 {role} {self.concept(target, 1)}))",
                f"HasKey({limited} ({role}) ())",
            ]
        )

    def axiom(self):
        role, source, target = self.choice(self.steps())
        onward = self.choice(self.steps(target))[0]
        if self.random() < 0.75:
            sides = [self.concept(source, 0), self.concept(source, 2)]
            return "SubClassOf({} {})".format(*self.sample(sides, 2))
        return self.choice(
            [
                f"TransitiveObjectProperty({role})",
                f"IrreflexiveObjectProperty({role})",
                f"SubObjectPropertyOf({role} {self.choice(self.steps(source))[0]})",
                f"SubObjectPropertyOf(ObjectPropertyChain({role} {onward}) :{self.choice(ROLES)})",
                f"SubClassOf(ObjectHasSelf({role}) {self.concept(source, 0)})",
                f"SubClassOf({self.concept(source, 0)} ObjectMinCardinality(2 {role}))",
                self.choice(["DisjointClasses(:A :B)", "DisjointClasses(:C :D)"]),
            ]
        )

    def fact(self):
        role, source, target = self.choice(self.steps())
        subject, value = self.choice(INDIVIDUALS[source]), self.choice(INDIVIDUALS[target])
        if self.random() < 0.3:
            return f"ClassAssertion({self.concept(source, 0)} :{subject})"
        return f"ObjectPropertyAssertion({role} :{subject} :{value})"


def questions(generator):
    """Each is a query, and the negations of its possible answers."""

    def outside(concept, sort):
        return [f"ClassAssertion(ObjectComplementOf({concept}) :{name})" for name in INDIVIDUALS[sort]]

    for sort, names in SORTS.items():
        for name in sort + names:
            yield class_query(NS + name), outside(f":{name}", sort)
    for role, (source, target) in generator.ends.items():
        edge, onward = Predicate(NS + role, 2)(X, Y), generator.choice(ROLES)
        pairs = product(INDIVIDUALS[source], INDIVIDUALS[target])
        negations = [f"NegativeObjectPropertyAssertion(:{role} :{one} :{other})" for one, other in pairs]
        yield Query(2, (ConjunctiveQuery((X, Y), (edge,)),)), negations
        for atoms, filler in [
            ((edge,), "<http://www.w3.org/2002/07/owl#Thing>"),
            ((edge, Predicate(NS + onward, 2)(Y, Z)), f"ObjectMinCardinality(1 :{onward})"),
        ]:
            yield Query(1, (ConjunctiveQuery((X,), atoms),)), outside(f"ObjectSomeValuesFrom(:{role} {filler})", source)


def read(axioms, folder):
    declarations = [f"Declaration(Class(:{name}))" for name in "ABCDEPQR"]
    declarations += [f"Declaration(ObjectProperty(:{role}))" for role in ROLES]
    (folder / "random.ofn").write_text(f"Prefix(:=<{NS}>) Ontology({' '.join(declarations + axioms)})")
    return read_ontology(folder / "random.ofn")


def compare(seed, folder, tally):
    generator, hermit = Generator(seed), shared_hermit()
    drawn = [generator.merging() for _ in range(generator.randint(1, 2))]
    drawn += [generator.axiom() for _ in range(generator.randint(2, 5))]
    axioms = generator.frame() + drawn
    ontology = read(axioms, folder)
    kept = {axiom.source for axiom in ontology.tbox.axioms}
    dropped = {ontology.axioms[entry.source]: entry for entry in ontology.set_aside if entry.source not in kept}
    entries = {axiom: dropped.get(read([axiom], folder).axioms[0]) for axiom in drawn}
    facts = [generator.fact() for _ in range(12)]
    try:
        while not hermit.each_consistent(" ".join(axioms + facts), [""])[0]:
            if not facts:
                return
            del facts[-2:]
    except HermitError:  # the axioms break a global restriction of OWL 2 DL
        return

    def refutable(without, negations):
        return hermit.each_consistent(" ".join([axiom for axiom in axioms if axiom not in without] + facts), negations)

    for query, negations in questions(generator):
        listed = might_matter(ontology, query)
        cleared = [axiom for axiom, entry in entries.items() if entry and entry not in listed]
        if cleared:
            context = f"seed {seed}: {query} needs {cleared} of {' '.join(axioms + facts)}"
            assert refutable(cleared, negations) == refutable([], negations), context
        if any(drawn[0] == axiom for axiom in cleared):
            tally["out of reach of a merge"] += 1
        elif not tally["changed by a merge"]:
            tally["changed by a merge"] += refutable(drawn[:1], negations) != refutable([], negations)


def test_an_axiom_that_is_not_listed_changes_no_answer(tmp_path):
    tally = Counter()
    for seed in range(int(os.environ.get("OMQKIT_TEST_SEEDS", "40"))):
        compare(seed, tmp_path, tally)
    print(dict(tally))
    assert tally["out of reach of a merge"] >= 100
    assert tally["changed by a merge"]
