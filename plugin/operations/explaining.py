"""Explanations of questions under an ontology."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from omqkit.core.explain.graph import dependencies
from omqkit.core.verdicts import Rung, Verdict
from omqkit.explain.explanation import Cause
from omqkit.explain.result import Explanation, explanation_of
from omqkit.explain.text import missed, sentence
from omqkit.inputs.gaps import Gaps
from omqkit.inputs.questions import Question
from omqkit.inputs.setting import Setting
from omqkit.operations.checking import chosen, completed, decide, gaps_of, warn_of_contradictions
from omqkit.output.tables import printable

if TYPE_CHECKING:
    import networkx

_SHOWN_AXIOMS = 10


def explain(setting: Setting, question: Question) -> Explanation:
    setting = setting.compiled()
    own = _chosen(setting, question)
    _, patterns = own.problems(question)
    parts = [own.explainer(question).explain(pattern, setting.timeout / len(patterns)) for pattern in patterns]
    result = completed(setting, own, question, [part.decision for part in parts])
    warn_of_contradictions(setting, [question], [result])
    notes = []
    if not result.exact:
        gaps = gaps_of(result, setting, question)
        warning = gaps.warning()
        lines = [f"{warning[0].upper()}{warning[1:]}."]
        lines += [f"  {axiom} ({reason})" for axiom, reason in result.might_matter[:_SHOWN_AXIOMS]]
        notes.append("\n".join(map(printable, [*lines, *_missed(setting, question, gaps)])))
    return explanation_of(result, parts, notes)


def _missed(setting: Setting, question: Question, gaps: Gaps) -> Iterable[str]:
    from omqkit.inputs.whole_setting import WholeSetting
    from omqkit.operations.missed import missed_answer

    if not isinstance(setting, WholeSetting) or question.is_inconsistency or not question.parsed.as_union():
        return ()
    (_, (pattern,)), budget = setting.problems(question), setting.budget().share(0.3)
    for axiom, _, source in gaps.axioms[:_SHOWN_AXIOMS]:
        if witness := missed_answer(setting, pattern, source, budget):
            return missed(axiom, setting.explainer(question).example(pattern, witness))
    return ()


def _chosen(setting: Setting, question: Question) -> Setting:
    return chosen(setting, question) if len(setting.fallbacks()) > 1 else setting


def dependency_graph(setting: Setting, question: Question) -> networkx.DiGraph[str]:
    from omqkit.explain.graphs import graph_of

    setting = _chosen(setting, question)
    (rewriter, patterns), ontology, budget = setting.problems(question), setting.ontology, setting.budget()
    cases = [case for pattern in patterns for case in rewriter.cases(pattern, budget)]
    found = [each for case in cases for each in dependencies(case, budget)]
    if all(decision.verdict(Rung.FO) is Verdict.YES for decision in decide(setting, question)):
        found = [each._replace(repeats=False) for each in found]  # any cycle is then proved idle
    name = ontology.names(question.name) if question.is_named_class else question.label
    return graph_of(found, ontology, name, is_class=question.is_named_class)


def causes(setting: Setting, question: Question, share: float = 1.0) -> Iterator[Cause]:
    """For each pattern with a `no`, the cause of its gravest one."""
    setting = _chosen(setting, question)
    for pattern, decision in zip(setting.problems(question)[1], decide(setting, question), strict=True):
        if cause := setting.explainer(question).blame(pattern, decision, setting.budget().share(share)):
            yield cause


def suggestions(setting: Setting, question: Question) -> Iterator[str]:
    setting = _chosen(setting, question)
    for pattern, decision in zip(setting.problems(question)[1], decide(setting, question), strict=True):
        yield from map(sentence, setting.explainer(question).suggest(pattern, decision, setting.budget()))
