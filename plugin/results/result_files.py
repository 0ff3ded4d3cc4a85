"""Result files: `Results` to JSON and back."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, get_args

from omqkit.core.errors import InputError
from omqkit.output.files import PathLike
from omqkit.owl_bridge.terms import local_name
from omqkit.owl_bridge.text import read_text
from omqkit.results.verdicts import RUNGS, Condition, Result, Results, Rung, SetAside, Verdict

FORMAT = 1
INCONSISTENCY_NAME = "inconsistency"


def write_results(results: Results) -> str:
    """One result a line, so that a baseline kept under version control has a small diff."""
    document = as_document(results)
    rows = ",\n".join(f"    {_compact(result)}" for result in document.pop("results"))
    head = "".join(f'  "{key}": {_compact(value)},\n' for key, value in document.items())
    return f'{{\n{head}  "results": [\n{rows}\n  ]\n}}\n'


def as_document(results: Results) -> dict[str, Any]:
    positions = {axiom: position for position, axiom in enumerate(results.set_aside)}
    document: dict[str, Any] = {"format": FORMAT, "options": dict(results.options)}
    if results.fragment is not None:
        document["ontology"] = {
            "fragment": results.fragment,
            "consistent": results.consistent,
            "set_aside": [axiom._asdict() for axiom in results.set_aside],
            "missing_imports": list(results.missing_imports),
        }
    if results.inconsistency is not None:
        document["inconsistency"] = _verdicts(results.inconsistency, positions)
    document["results"] = [{"query": each.query, "label": each.label, **_verdicts(each, positions)} for each in results]
    return document


def read_results(path: PathLike) -> Results:
    try:
        document = json.loads(read_text(path))
    except json.JSONDecodeError as error:
        cause = f"not JSON, so not the output of `omqkit check --json`: {error.msg}"
        raise InputError(cause, path, error.lineno, error.colno) from None
    except (RecursionError, ValueError):
        raise InputError("not the output of `omqkit check --json`: too deep or too large", path) from None
    if not isinstance(document, dict) or "format" not in document:
        raise InputError('not the output of `omqkit check --json`: it has no "format"', path)
    if document["format"] != FORMAT:
        cause = f"result format {document['format']!r} is unknown to this omqkit, which reads format {FORMAT}"
        raise InputError(cause, path)
    try:
        return _results(document)
    except KeyError as error:
        raise InputError(f'damaged result file: "{error.args[0]}" is missing', path) from None
    except (AttributeError, IndexError, TypeError, ValueError) as error:
        raise InputError(f"damaged result file: {error}", path) from None


def _compact(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)


def _verdicts(result: Result, positions: Mapping[SetAside, int]) -> dict[str, Any]:
    entry: dict[str, Any] = {rung: result.verdict(rung) for rung in RUNGS}
    entry |= {"exact": result.exact, "parameters": result.parameters}
    if result.unsatisfiable:
        entry["unsatisfiable"] = True
    if result.might_matter:
        entry["might_matter"] = _ranges(positions[axiom] for axiom in result.might_matter)
    if result.exact_if:
        entry["exact_if"] = [
            {"condition": words, "axioms": [positions[axiom] for axiom in axioms]} for words, axioms in result.exact_if
        ]
    if result.logic != "shi":
        entry["logic"] = result.logic
    reasons = {rung: why for rung, why in result.reasons.items() if not _implied_by(result.evidence, rung)}
    entry |= {"reasons": reasons, "evidence": dict(result.evidence)}
    if result.patterns:
        entry["patterns"] = [_verdicts(pattern, positions) for pattern in result.patterns]
    return entry


def _implied_by(evidence: Mapping[Rung, Mapping[str, Any]], rung: Rung) -> Any:
    """The rung that implies this one, whose reason it then shares."""
    own = evidence.get(rung)
    return own.get("by") if isinstance(own, Mapping) and own.get("kind") == "implied" else None


def _ranges(positions: Iterable[int]) -> list[list[int]]:
    ranges: list[list[int]] = []
    for position in dict.fromkeys(positions):
        if ranges and ranges[-1][1] == position - 1:
            ranges[-1][1] = position
        else:
            ranges.append([position, position])
    return ranges


def _results(document: Mapping[str, Any]) -> Results:
    ontology = document.get("ontology") or {}
    set_aside = tuple(SetAside(str(each["axiom"]), str(each["reason"])) for each in ontology.get("set_aside", ()))
    inconsistency = document.get("inconsistency")
    return Results(
        results=tuple(_result(str(entry["query"]), entry, set_aside) for entry in document["results"]),
        options=dict(document.get("options", {})),
        fragment=ontology.get("fragment"),
        consistent=bool(ontology.get("consistent", True)),
        inconsistency=None if inconsistency is None else _result(INCONSISTENCY_NAME, inconsistency, set_aside),
        set_aside=set_aside,
        missing_imports=tuple(ontology.get("missing_imports", ())),
    )


def _result(query: str, entry: Mapping[str, Any], set_aside: Sequence[SetAside]) -> Result:
    for rung in RUNGS:
        if entry[rung] not in get_args(Verdict):
            raise ValueError(f"{rung} of {query} is {entry[rung]!r}, not yes, no or unknown")
    stated, evidence = entry.get("reasons", {}), entry.get("evidence")
    evidence = evidence if isinstance(evidence, dict) else {}  # for `verify` to fault, as it does any other damage
    reasons = {rung: stated.get(rung) or stated.get(str(_implied_by(evidence, rung))) for rung in RUNGS}
    ranges = entry.get("might_matter", ())
    return Result(
        query=query,
        label=str(entry.get("label", local_name(query))),
        fo=entry["fo"],
        monadic_datalog=entry["monadic_datalog"],
        datalog=entry["datalog"],
        ptime=entry["ptime"],
        exact=bool(entry.get("exact", True)),
        unsatisfiable=bool(entry.get("unsatisfiable")),
        parameters=entry.get("parameters"),
        reasons={rung: str(reason) for rung, reason in reasons.items() if reason},
        evidence=evidence,
        might_matter=tuple(axiom for first, last in ranges for axiom in set_aside[first : last + 1]),
        patterns=tuple(_result(query, pattern, set_aside) for pattern in entry.get("patterns", ())),
        exact_if=tuple(
            Condition(str(each["condition"]), tuple(axiom for at in each["axioms"] for axiom in set_aside[at : at + 1]))
            for each in entry.get("exact_if", ())
        ),
        logic=str(entry.get("logic", "shi")),
    )
