"""A result file against what it is about. The proofs themselves are checked in `core.verify`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, get_args

from omqkit.core.budget import Budget
from omqkit.core.errors import InputError
from omqkit.core.rules import DOMAIN, Predicate
from omqkit.core.shi import Schema
from omqkit.core.to_templates.reduction import ProgramOrTemplates
from omqkit.core.verify.omqs import Verifier
from omqkit.core.verify.templates import verify_program
from omqkit.inputs.options import Logic
from omqkit.inputs.questions import INCONSISTENCY, Question, class_question, inconsistency_question, supplied_names
from omqkit.inputs.session import Session
from omqkit.inputs.setting import Setting
from omqkit.operations.checking import decide, listed_aside, with_gaps
from omqkit.output.messages import with_progress
from omqkit.output.tables import counted
from omqkit.owl_bridge.axioms import Kind
from omqkit.results.decisions import WEAKEST_FIRST, result_of
from omqkit.results.verdicts import RUNGS, Result, Results

_NO_VERDICTS: dict[str, Any] = {**dict.fromkeys(RUNGS, "unknown"), "patterns": ()}
_PATIENCE = 30
"""The first proof pays for compiling the ontology, and a slow machine must not fail a good file."""


def verify(session: Session, queries: Sequence[object], claimed: Results) -> list[str]:
    """The file's own options hold, unless the caller has set others: then they must agree."""
    if claimed.inconsistency is None:
        return ["the result is not about an ontology"]
    recorded = {
        option: bool(claimed.options.get(option))
        for option in ("all_data", "named_variables", "unique_names", "duplicates")
    }
    problems = [
        f"the result was made without {key}" for key, on in recorded.items() if getattr(session, key) and not on
    ]
    logic = claimed.options.get("logic", "shi")
    if logic not in get_args(Logic):
        return [f"the result was made with the logic {logic}, which this omqkit does not know"]
    if session.logic == "shi" != logic:
        problems.append(f"the result was made with the logic {logic}")
    settings: dict[str, Any] = {key: on for key, on in recorded.items() if key != "all_data"} | {"logic": logic}
    session = (
        session
        if all(getattr(session, key) == value for key, value in settings.items())
        else replace(session, **settings)
    )
    reader, schema = session.reader(), _schema(claimed.options.get("schema"))
    ontology, questions = reader.read([queries])
    if any(question.parsed.reads_catalogue for question in questions):
        catalogue = replace(session, mapping=None).catalogue(
            ontology, None if claimed.options.get("open_schema") else schema
        )
        ontology, questions = reader.read_again(questions, catalogue)
    own = session.schema_for(questions)
    if own is not None and (schema is None or not own ^ schema <= supplied_names(session.ontology, questions)):
        problems.append("the result was made with another schema")
    setting = session.setting(ontology, schema, all_data=recorded["all_data"])
    verification = _Verification(setting, claimed)
    problems += verification.of_the_ontology()
    problems += (f"inconsistency: {each}" for each in verification.of(inconsistency_question(), claimed.inconsistency))
    names = {result.query for result in claimed}
    problems += [
        f"{question.label}: the file has no result for it" for question in questions if question.name not in names
    ]
    classes = names.intersection((*session.ontology.classes, DOMAIN.name))
    known = {INCONSISTENCY.value: inconsistency_question()} | {
        iri: class_question(iri, session.ontology) for iri in classes
    }
    known |= {question.name: question for question in questions}
    for result in with_progress(claimed, len(claimed), "query", shown=session.progress):
        if result.query in known:
            problems += (f"{result.label}: {each}" for each in verification.of(known[result.query], result))
        else:
            problems.append(f"{result.label}: this is no class of the ontology, and no query of that name was given")
    return problems


def verify_one_program(program: ProgramOrTemplates, claimed: Results, timeout: float) -> list[str]:
    if len(claimed) != 1 or claimed.fragment is not None:
        return ["the result is not about a program"]
    return verify_program(program, *claims_of(claimed[0]), budget_for(claimed, timeout))


def claims_of(result: Result) -> tuple[dict[str, str], dict[str, Any]]:
    """The verdicts and the evidence."""
    return {rung: result.verdict(rung) for rung in RUNGS}, {str(rung): each for rung, each in result.evidence.items()}


def budget_for(claimed: Results, timeout: float) -> Budget:
    recorded = claimed.options.get("timeout")
    return Budget(_PATIENCE * max(timeout, recorded if isinstance(recorded, int | float) else 0))


class _Verification:
    def __init__(self, setting: Setting, claimed: Results) -> None:
        self._setting, self._claimed = setting, claimed
        self._settings = {own.logic: own for own in setting.fallbacks()}
        self._verifiers = {
            logic: Verifier(own.ontology.tbox, own.schema, all_data=own.all_data)
            for logic, own in self._settings.items()
        }
        self._lacking = set(self._settings) - {claimed.inconsistency.logic if claimed.inconsistency else ""}

    def of_the_ontology(self) -> Iterator[str]:
        ontology, claimed = self._setting.ontology, self._claimed
        if claimed.fragment != ontology.fragment:
            yield f"the ontology is in {ontology.fragment}, not {claimed.fragment}"
        listed = listed_aside(self._setting, filter(None, [*claimed, claimed.inconsistency]))
        if len(claimed.set_aside) != len(listed):
            yield f"the number of axioms set aside is {len(listed)}, not {len(claimed.set_aside)}"
        elif wrong := [own.axiom for own, other in zip(listed, claimed.set_aside, strict=True) if own != other]:
            yield f"the axioms set aside are not those of the file: it should have {wrong[0]}, with its reason"
        if claimed.missing_imports != ontology.missing_imports:
            yield "the imports that are missing are not those of the file"
        if claimed.consistent != self._is_satisfiable(None):
            yield f"the ontology is {'inconsistent' if claimed.consistent else 'not inconsistent'}"

    def of(self, question: Question, result: Result) -> Iterator[str]:
        if result.logic not in self._settings:
            yield f"its verdicts cannot be about the logic {result.logic}"
            return
        problems = list(self._of_verdicts(question, result))
        yield from problems
        if result.label != question.label:
            yield f"its label should be {question.label}"
        if result.unsatisfiable and (question.iri is None or self._is_satisfiable(question.iri)):
            yield "it is not an unsatisfiable class"
        right = with_gaps(replace(result, **_NO_VERDICTS) if problems else result, self._setting, question)
        if result.exact != right.exact:
            yield f"exact should be {str(right.exact).lower()}"
        elif result.exact_if != right.exact_if:
            yield f"exact_if should be: {'; '.join(each.condition for each in right.exact_if) or 'absent'}"
        elif set(result.might_matter) != set(right.might_matter) and not self._is_as_released(result, right):
            yield f"might_matter should have {counted(len(right.might_matter), 'axiom')}, and is not that list"

    def _of_verdicts(self, question: Question, result: Result) -> Iterator[str]:
        verifier, (_, patterns) = self._verifiers[result.logic], self._settings[result.logic].problems(question)
        if self._setting.all_data and result.logic in self._lacking:
            self._supply_inconsistency(result.logic)
        if question.is_inconsistency:
            yield from verifier.verify_inconsistency(*claims_of(result), self._budget())
        elif len(patterns) == 1:
            yield from verifier.verify(patterns[0], *claims_of(result), self._budget())
        elif len(patterns) != len(result.patterns):
            yield f"the query has {len(patterns)} graph patterns, not {len(result.patterns)}"
        else:
            yield from _wrong_combinations(result)
            for number, (pattern, part) in enumerate(zip(patterns, result.patterns, strict=True), 1):
                found = verifier.verify(pattern, *claims_of(part), self._budget())
                yield from (f"graph pattern {number}: {problem}" for problem in found)

    def _supply_inconsistency(self, logic: str) -> None:
        """A file has that check for one logic. For the other, its evidence is found again, and checked like any."""
        self._lacking.remove(logic)
        found = result_of("", "", decide(self._settings[logic], inconsistency_question()))
        self._verifiers[logic].verify_inconsistency(*claims_of(found), self._budget())

    def _is_as_released(self, result: Result, right: Result) -> bool:
        """A file that names no logic may lack datatype definitions, and merges with an individual of an axiom."""
        ontology, lacking = self._setting.ontology, set(right.might_matter) - set(result.might_matter)
        kinds = {ontology.axioms[source].kind for source, axiom in self._setting.set_aside.items() if axiom in lacking}
        is_known_gap = kinds == {Kind.DATATYPE_DEFINITION} or bool(result.might_matter and ontology.tbox.nominals)
        return (
            "logic" not in self._claimed.options and set(result.might_matter) < set(right.might_matter) and is_known_gap
        )

    def _budget(self) -> Budget:
        return budget_for(self._claimed, self._setting.timeout)

    def _is_satisfiable(self, iri: str | None) -> bool:
        return self._verifiers[self._setting.logic].satisfiable(iri, self._budget())


def _wrong_combinations(result: Result) -> Iterator[str]:
    for rung in RUNGS:
        weakest = min((part.verdict(rung) for part in result.patterns), key=WEAKEST_FIRST.index, default="yes")
        if result.verdict(rung) != weakest:
            yield f"{rung}: {result.verdict(rung)}, but its graph patterns come to {weakest}"
        elif weakest != "unknown" and result.evidence.get(rung) != {"kind": "patterns"}:
            yield f"{rung}: {weakest}, but its evidence does not point to the graph patterns"


def _schema(recorded: Any) -> Schema | None:
    if recorded is None:
        return None
    lists = [recorded.get(kind) if isinstance(recorded, Mapping) else None for kind in ("classes", "properties")]
    if not all(isinstance(names, list) for names in lists):
        raise InputError("damaged result file: its schema must have lists of classes and properties")
    return frozenset(Predicate(str(name), arity) for arity, names in enumerate(lists, 1) for name in names or ())
