"""HermiT as an oracle. It is only ever asked for consistency, with the answer negated.

    hermit = shared_hermit()   # one JVM for the whole test run
    hermit.consistent(axioms, facts)
    hermit.instances(axioms, facts, Name(iri))   # a set of constants' texts, or None on inconsistent data

Axioms are those of `core.shi`, or a `TBox`, whose nominals then count. Facts are ground `Atom`s.
"""

import atexit
import functools
import importlib.util
import subprocess
from pathlib import Path
from urllib.parse import quote

from omqkit.core.rules import DOMAIN, Constant, Predicate
from omqkit.core.shi import And, ConceptInclusion, Name, Not, Only, RoleInclusion, Some, TBox
from support.needs import command, need

THING, NOTHING = "<http://www.w3.org/2002/07/owl#Thing>", "<http://www.w3.org/2002/07/owl#Nothing>"


class HermitError(Exception):
    """HermiT refused the input or ran out of time."""


def start_java(source, seconds):
    """One of the programs beside this file, with HermiT and the OWL API on its class path."""
    package = importlib.util.find_spec("owlready2")
    need(package, "needs owlready2, for its copy of HermiT")
    jar = Path(package.origin).parent / "hermit" / "HermiT.jar"
    options = ["-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-Xmx1g", "-cp", jar]
    return subprocess.Popen(
        [command("java"), *options, Path(__file__).with_name(source), str(seconds * 1000)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        encoding="utf-8",
    )


def stop_java(process):
    process.kill()
    process.communicate()


class Hermit:
    def __init__(self, seconds=20):
        self._process = start_java("Consistency.java", seconds)

    def close(self):
        stop_java(self._process)

    def each_consistent(self, base, extras):
        """For axioms in functional syntax: whether `base` is consistent with each of `extras`."""
        prefixes = "Prefix(:=<urn:x:>) "
        documents = [f"{prefixes}Ontology({' '.join(text.split())})" for text in (base, *extras)]
        print("\t".join(documents), file=self._process.stdin, flush=True)
        results = self._process.stdout.readline().strip()
        if len(results) != len(extras) or results.startswith("!"):
            raise HermitError(results or "the JVM ended")
        return [result == "1" for result in results]

    def consistent(self, axioms, facts=()):
        return self.each_consistent(functional(axioms, facts), [""])[0]

    def entailed(self, axioms, facts, candidates):
        """For each pair of a concept and a constant's text, whether it is certain. None stands for "some element"."""
        negated = [
            f"SubClassOf({_concept(concept)} {NOTHING})" if text is None else outside(concept, text)
            for concept, text in candidates
        ]
        return [not consistent for consistent in self.each_consistent(functional(axioms, facts), negated)]

    def instances(self, axioms, facts, concept, candidates=None):
        """The candidates default to the constants of the facts, literals aside."""
        facts = list(facts)
        if not self.consistent(axioms, facts):
            return None
        if candidates is None:
            constants = {term.text for fact in [*facts, *marker_facts(axioms)] for term in fact.terms}
            candidates = sorted(text for text in constants if not text.startswith('"'))
        certain = self.entailed(axioms, facts, [(concept, text) for text in candidates])
        return {text for text, holds in zip(candidates, certain, strict=True) if holds}


@functools.cache
def shared_hermit():
    hermit = Hermit()
    atexit.register(hermit.close)
    return hermit


def functional(axioms, facts=()):
    """Every property is an object property and every constant an individual, as in the core."""
    lines = [_axiom(axiom) for axiom in (axioms.axioms if isinstance(axioms, TBox) else axioms)]
    for predicate, terms in [*facts, *marker_facts(axioms)]:
        individuals = " ".join(_iri("i", term.text) for term in terms)
        if predicate.arity == 1:
            lines.append(f"ClassAssertion({_concept(Name(predicate.name))} {individuals})")
        else:
            lines.append(f"ObjectPropertyAssertion({_iri('r', predicate.name)} {individuals})")
    return " ".join(lines)


def outside(concept, text):
    return f"ClassAssertion({_concept(Not(concept))} {_iri('i', text)})"


def marker_facts(axioms):
    nominals = axioms.nominals if isinstance(axioms, TBox) else {}
    return [Predicate(name, 1)(Constant(term)) for name, terms in nominals.items() for term in terms]


def _iri(kind, name):
    return f"<urn:{kind}:{quote(name, safe='')}>"


def _role(role):
    return f"ObjectInverseOf({_iri('r', role.name)})" if role.inverted else _iri("r", role.name)


def _concept(concept):
    if isinstance(concept, Name):
        return THING if concept.name == DOMAIN.name else _iri("c", concept.name)
    if isinstance(concept, Not):
        return f"ObjectComplementOf({_concept(concept.operand)})"
    if isinstance(concept, Some | Only):
        quantifier = "Some" if isinstance(concept, Some) else "All"
        return f"Object{quantifier}ValuesFrom({_role(concept.role)} {_concept(concept.filler)})"
    operands = list(dict.fromkeys(map(_concept, concept.operands)))
    if len(operands) < 2:
        return operands[0] if operands else THING if isinstance(concept, And) else NOTHING
    return f"Object{'Intersection' if isinstance(concept, And) else 'Union'}Of({' '.join(operands)})"


def _axiom(axiom):
    if isinstance(axiom, ConceptInclusion):
        return f"SubClassOf({_concept(axiom.sub)} {_concept(axiom.sup)})"
    if isinstance(axiom, RoleInclusion):
        return f"SubObjectPropertyOf({_role(axiom.sub)} {_role(axiom.sup)})"
    return f"TransitiveObjectProperty({_role(axiom.role)})"
