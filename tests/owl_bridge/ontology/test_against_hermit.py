"""Random OWL 2 DL ontologies: HermiT on the user's axioms against HermiT on what was kept."""

import os
import random
from collections import Counter

from omqkit.core.rules import ConjunctiveQuery, Constant, Predicate, Query, Variable, class_query
from omqkit.core.shi import TOP, Name, Role, Some
from omqkit.owl_bridge.ontology import DataFilter, might_matter, read_ontology, through_nominals
from omqkit.owl_bridge.terms import XSD, literal
from support.hermit import HermitError, shared_hermit

NS = "urn:x:"
CLASSES, ROLES, DATA_ROLES, INDIVIDUALS = "ABCDE", "rst", "de", "abc"
LITERALS = (literal("1", XSD + "integer"), literal("7", XSD + "integer"), literal("x"))
DECLARATIONS = " ".join(
    f"Declaration({kind}(:{name}))"
    for kind, names in (("Class", CLASSES), ("ObjectProperty", ROLES), ("DataProperty", DATA_ROLES))
    for name in names
)


class Generator(random.Random):
    def role(self):
        name = ":" + self.choice(ROLES)
        return f"ObjectInverseOf({name})" if self.random() < 0.2 else name

    def data_range(self):
        facet = f"DatatypeRestriction(<{XSD}integer> <{XSD}minInclusive> {LITERALS[1]})"
        top = "<http://www.w3.org/2000/01/rdf-schema#Literal>"
        return self.choice([f"<{XSD}integer>", f"<{XSD}string>", top, facet, f"DataOneOf({self.choice(LITERALS)})"])

    def concept(self, depth):
        if not depth or self.random() < 0.45:
            return ":" + self.choice(CLASSES)
        one, other = self.concept(depth - 1), self.concept(depth - 1)
        role, data_role, individual = self.role(), ":" + self.choice(DATA_ROLES), ":" + self.choice(INDIVIDUALS)
        bound, number = self.choice(["Min", "Max", "Exact"]), self.randrange(3)
        return self.choice(
            [
                f"ObjectIntersectionOf({one} {other})",
                f"ObjectUnionOf({one} {other})",
                f"ObjectComplementOf({one})",
                f"ObjectSomeValuesFrom({role} {one})",
                f"ObjectSomeValuesFrom({role} {one})",
                f"ObjectAllValuesFrom({role} {one})",
                f"Object{bound}Cardinality({number} {role} {one})",
                f"ObjectHasValue({role} {individual})",
                f"ObjectOneOf({individual})",
                f"ObjectHasSelf({role})",
                f"DataSomeValuesFrom({data_role} {self.data_range()})",
                f"DataAllValuesFrom({data_role} {self.data_range()})",
                f"DataHasValue({data_role} {self.choice(LITERALS)})",
                f"Data{bound}Cardinality({number} {data_role})",
            ]
        )

    def axiom(self):
        if self.random() < 0.6:
            kind = self.choice(["SubClassOf"] * 4 + ["EquivalentClasses"])
            return f"{kind}({self.concept(self.randrange(3))} {self.concept(2)})"
        role, data_role = self.role(), ":" + self.choice(DATA_ROLES)
        trait = self.choice(["Functional", "Reflexive", "Irreflexive", "Symmetric", "Asymmetric", "Transitive"])
        return self.choice(
            [
                f"{trait}ObjectProperty({role})",
                f"{trait}ObjectProperty({role})",
                f"SubObjectPropertyOf({role} {self.role()})",
                f"SubObjectPropertyOf(ObjectPropertyChain({role} {self.role()}) :{self.choice(ROLES)})",
                f"ObjectPropertyDomain({role} {self.concept(1)})",
                f"ObjectPropertyRange({role} {self.concept(1)})",
                "DisjointClasses(:{} :{})".format(*self.sample(CLASSES, 2)),
                "DisjointObjectProperties(:{} :{})".format(*self.sample(ROLES, 2)),
                f"ClassAssertion({self.concept(0)} :a) "
                f"ClassAssertion(ObjectSomeValuesFrom({role} {self.concept(1)}) :b)",
                f"DataPropertyDomain({data_role} {self.concept(0)})",
                f"DataPropertyRange({data_role} {self.data_range()})",
                f"FunctionalDataProperty({data_role})",
                f"SubClassOf({self.concept(0)} DataSomeValuesFrom({data_role} {self.data_range()}))",
                "SubDataPropertyOf(:d :e)",
                f"HasKey({self.concept(0)} () ({data_role}))",
            ]
        )

    def fact(self, name):
        values = [] if name in CLASSES else [self.choice(LITERALS if name in DATA_ROLES else INDIVIDUALS)]
        return name, self.choice(INDIVIDUALS), *values


def predicate(name):
    return Predicate(NS + name, 1 if name in CLASSES else 2)


def constant(term):
    return Constant(term if term in LITERALS else NS + term)


def assertion(fact):
    kind = "Class" if fact[0] in CLASSES else "ObjectProperty" if fact[0] in ROLES else "DataProperty"
    return f"{kind}Assertion({' '.join(term if term in LITERALS else ':' + term for term in fact)})"


def questions(generator, ontology):
    """Each is a query, the negation of one of its answers in OWL, and that answer as a concept and a constant."""
    x, y = Variable("x"), Variable("y")
    for individual in INDIVIDUALS:
        for name in CLASSES:
            negated = f"ClassAssertion(ObjectComplementOf(:{name}) :{individual})"
            yield class_query(NS + name), negated, (Name(NS + name), NS + individual)
        for name in ROLES + DATA_ROLES:
            _, _, value = generator.fact(name)
            query = Query(1, (ConjunctiveQuery((x,), (predicate(name)(x, constant(value)),)),))
            first = through_nominals(ontology, query).disjuncts[0].atoms[0].predicate
            filler = Name(first.name if first.arity == 1 else "is " + value)
            negated = "Negative" + assertion((name, individual, value))
            yield query, negated, (Some(Role(NS + name), filler), NS + individual)
        name = generator.choice(ROLES + DATA_ROLES)
        role = Role(NS + name, name in ROLES and generator.random() < 0.5)
        query = Query(1, (ConjunctiveQuery((x,), (predicate(name)(*((y, x) if role.inverted else (x, y))),)),))
        on = f"ObjectInverseOf(:{name})" if role.inverted else f":{name}"
        negated = f"ClassAssertion({'Object' if name in ROLES else 'Data'}MaxCardinality(0 {on}) :{individual})"
        yield query, negated, (Some(role, TOP), NS + individual)


def compare(seed, folder, tally):
    generator, hermit = Generator(seed), shared_hermit()
    axioms = " ".join([DECLARATIONS, *(generator.axiom() for _ in range(generator.randint(2, 5)))])
    names = generator.sample(CLASSES + ROLES + DATA_ROLES, generator.randint(3, 10))
    facts = [generator.fact(generator.choice(names)) for _ in range(7)]
    (folder / "random.ofn").write_text(f"Prefix(:=<{NS}>) Ontology({axioms})")
    situation = DataFilter(read_ontology(folder / "random.ofn")).situation()
    ontology = situation.ontology
    atoms = [predicate(name)(*map(constant, terms)) for name, *terms in facts]
    atoms += [Predicate(value, 1)(Constant(subject)) for subject, _, value in situation.facts]
    schema = frozenset(atom.predicate for atom in atoms)
    atoms += [Predicate("is " + term, 1)(constant(term)) for term in (*INDIVIDUALS, *LITERALS)]
    queries, negations, candidates = zip(*questions(generator, ontology), strict=True)
    whole = " ".join([axioms, *map(assertion, facts)])
    try:
        consistent, *refutable = hermit.each_consistent(whole, ["", *negations])
    except HermitError:  # the axioms break a global restriction of OWL 2 DL
        return
    tally["compared"] += 1
    context = f"seed {seed}: {whole.removeprefix(DECLARATIONS)}"
    if not consistent:
        if hermit.consistent(ontology.tbox, atoms):
            assert might_matter(ontology, Query(0, ()), schema, all_data=True), context
            tally["missed clashes, all flagged"] += 1
        return
    kept = hermit.entailed(ontology.tbox, atoms, candidates)
    for query, negation, open_question, found in zip(queries, negations, refutable, kept, strict=True):
        assert not (found and open_question), f"unsound: {negation}, {context}"
        exact = not might_matter(ontology, query, schema)
        missed = not found and not open_question
        assert not (exact and missed), f"wrongly exact: {negation}, {context}"
        tally["missed answers, all flagged"] += missed
        tally["exact in spite of axioms set aside"] += exact and bool(ontology.set_aside)


def test_what_is_kept_is_sound_and_complete_when_called_exact(tmp_path):
    tally = Counter()
    for seed in range(int(os.environ.get("OMQKIT_TEST_SEEDS", "100"))):
        compare(seed, tmp_path, tally)
    print(dict(tally))
    assert len(+tally) == 4 and tally["compared"] >= 50, tally
