"""The executed rewritings of a real ontology's classes against HermiT, which is given the axioms that were kept."""

import random
import sqlite3
from collections import Counter, defaultdict
from contextlib import closing
from dataclasses import replace
from itertools import permutations

from omqkit.core.budget import Budget
from omqkit.core.errors import BudgetError, NoRewritingError
from omqkit.core.pipeline.omqs import Rewriter
from omqkit.core.rules import DOMAIN, Constant, Predicate, class_query
from omqkit.core.shi import BOTTOM, And, ConceptInclusion, Name, Only, Or, RoleInclusion, Some, subconcepts
from omqkit.core.verdicts import Rung
from omqkit.databases.database import Database
from omqkit.owl_bridge.terms import RDF_TYPE, is_literal
from omqkit.sql.statement import program_to_sql

INDIVIDUALS = [f"urn:individual:{number}" for number in range(5)]
SECONDS = 10


def triples_table(triples=()):
    connection = sqlite3.connect(":memory:")
    connection.execute("CREATE TABLE triples (s TEXT, p TEXT, o TEXT)")
    connection.executemany("INSERT INTO triples VALUES (?, ?, ?)", triples)
    return closing(connection)


class Comparison:
    """`counts` says how much was compared, and `differences` holds each class and data on which the two differ."""

    def __init__(self, tbox, hermit):
        self.counts, self.differences = Counter(), []
        self._tbox, self._hermit, self._rewriter = tbox, hermit, Rewriter(tbox)
        hermit.load(tbox)
        self._signature = sorted(tbox.signature)
        self._implying, self._excluding, self._subroles = defaultdict(list), defaultdict(list), defaultdict(list)
        for axiom in tbox.axioms:
            if isinstance(axiom, RoleInclusion):
                self._subroles[axiom.sup].append(axiom.sub)
                self._subroles[axiom.sup.inverse()].append(axiom.sub.inverse())
            elif isinstance(axiom, ConceptInclusion):
                if axiom.sup == BOTTOM and isinstance(axiom.sub, And):
                    for one, other in permutations(axiom.sub.operands, 2):
                        self._excluding[one].append(other)
                for name in dict.fromkeys(part for part in subconcepts(axiom.sup) if isinstance(part, Name)):
                    self._implying[name].append(axiom)

    def add(self, name, datasets):
        """Compare on the class's witness, and on so many consistent sets of random facts. False without a rewriting."""
        query, rng = class_query(name), random.Random(name)
        try:
            witness = self._rewriter.decide(query, Budget(SECONDS), [Rung.FO]).findings[Rung.FO].witness
            program = self._rewriter.rewrite(query, Budget(SECONDS))
            for_witness = witness and (self._with_nominals_of(witness, query) or program)
        except (NoRewritingError, BudgetError):
            return False
        if witness:
            if not self._hermit.consistent(witness.facts):
                self.differences.append((name, witness.facts, "inconsistent witness"))
            elif witness.answer[0].text not in self._compare(name, _evaluator(for_witness, self.counts), witness.facts):
                self.differences.append((name, witness.facts, "witness without its answer"))
            self.counts["witnesses"] += 1
        evaluate = _evaluator(program, self.counts)
        for _ in range(datasets):
            if facts := self._consistent_part([], self._random_facts(name, program, rng)):
                self._compare(name, evaluate, facts)
                self.counts["datasets"] += 1
        return True

    def _consistent_part(self, kept, facts):
        """Add to `kept` each fact that fits. Under a tight ontology, hardly any random set is consistent as a whole."""
        if self._hermit.consistent([*kept, *facts]):
            return [*kept, *facts]
        if len(facts) <= 1:
            return kept
        middle = len(facts) // 2
        return self._consistent_part(self._consistent_part(kept, facts[:middle]), facts[middle:])

    def _with_nominals_of(self, witness, query):
        """A rewriting states the facts of marker classes itself, so a witness with more of them needs its own."""
        nominals = dict(self._tbox.nominals)
        for predicate, terms in witness.facts:
            if predicate.name in nominals:
                nominals[predicate.name] = (*nominals[predicate.name], terms[0].text)
        if nominals == self._tbox.nominals:
            return None
        return Rewriter(replace(self._tbox, nominals=nominals)).rewrite(query, Budget(SECONDS))

    def _compare(self, name, evaluate, facts):
        named = sorted({term.text for fact in facts for term in fact.terms if not is_literal(term.text)})
        found = evaluate(facts).intersection(named)

        def refutable(texts):
            return self._hermit.consistent(facts, [(Name(name), text) for text in texts])

        # One model in which none of the others is a member saves asking about each.
        asked = sorted(found) if refutable(text for text in named if text not in found) else named
        expected = {text for text in asked if not refutable([text])}
        if found != expected:
            self.differences.append((name, facts, f"found {sorted(found)}, expected {sorted(expected)}"))
        self.counts["inferred"] += sum(Predicate(name, 1)(Constant(text)) not in facts for text in expected)
        return expected

    def _random_facts(self, name, program, rng):
        """Facts that follow axioms back from the class, facts over what the rewriting reads, and any others."""
        facts = [fact for text in INDIVIDUALS[:3] for fact in self._towards(Name(name), text, 5, rng)]
        read = sorted(set(program.edb_predicates()) - {DOMAIN}) or self._signature
        for predicate in [*rng.choices(read, k=rng.randint(0, 3)), *rng.choices(self._signature, k=rng.randint(1, 2))]:
            facts.append(predicate(*map(Constant, rng.choices(INDIVIDUALS, k=predicate.arity))))
        # A stated answer hides whatever else would have given it, so only one individual may have that.
        stated = {Predicate(name, 1)(Constant(text)) for text in INDIVIDUALS[1:]}
        return [fact for fact in dict.fromkeys(facts) if fact.predicate in self._tbox.signature and fact not in stated]

    def _towards(self, concept, text, depth, rng):
        """Facts that have a fair chance of making `text` a member."""
        if isinstance(concept, Name):
            if not (depth and self._implying[concept] and rng.random() < 0.2 * depth + 0.1):
                yield Predicate(concept.name, 1)(Constant(text))
                return
            axiom = rng.choice(self._implying[concept])
            ranges = [part for part in subconcepts(axiom.sup) if isinstance(part, Only)]
            source = Some(rng.choice(ranges).role.inverse(), axiom.sub) if ranges else axiom.sub
            yield from self._towards(source, text, depth - 1, rng)
            for case in axiom.sup.operands if isinstance(axiom.sup, Or) else ():
                if case != concept and (rivals := [each for each in self._excluding[case] if each != concept]):
                    yield from self._towards(rng.choice(rivals), text, depth // 2, rng)
        elif isinstance(concept, And):
            for operand in concept.operands:
                yield from self._towards(operand, text, depth, rng)
        elif isinstance(concept, Or) and concept.operands:
            yield from self._towards(rng.choice(concept.operands), text, depth, rng)
        elif isinstance(concept, Some | Only):
            marked = self._tbox.nominals.get(concept.filler.name, ()) if isinstance(concept.filler, Name) else ()
            other = rng.choice([term for term in marked if not is_literal(term)] or INDIVIDUALS)
            role = rng.choice([concept.role, rng.choice(self._subroles[concept.role] or [concept.role])])
            ends = (other, text) if role.inverted else (text, other)
            yield Predicate(role.name, 2)(*map(Constant, ends))
            yield from self._towards(concept.filler, other, depth, rng)


def _evaluator(program, counts):
    """On SQLite: the one statement that `rewrite` prints, or steps where the recursion needs them."""
    try:
        statement = program_to_sql(program, "sqlite")
    except NoRewritingError:
        statement = None
        counts["in steps"] += 1

    def evaluate(facts):
        triples = [_triple(*fact) for fact in facts]
        if statement is None:
            with Database.in_memory() as database:
                database.add(triples)
                return {text for (text,) in database.evaluate(program)}
        with triples_table(triples) as connection:
            return {text for (text,) in connection.execute(statement)}

    return evaluate


def _triple(predicate, terms):
    subject, *values = (term.text for term in terms)
    return (subject, predicate.name, *values) if values else (subject, RDF_TYPE, predicate.name)
