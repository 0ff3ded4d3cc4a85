"""Competency questions as tests: a `.rq` file with comments such as `# omqkit fo: yes` is collected.

pytest loads this module in every project that has omqkit installed, so it imports nothing else until then.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pytest

import omqkit

_DIRECTIVE = re.compile(r"^[ \t]*#[ \t]*omqkit[ \t]+([\w-]+)[ \t]*:[ \t]*(.*?)[ \t\r]*$", re.MULTILINE)
_RUNGS = ("fo", "monadic_datalog", "datalog", "ptime")
_FILES = ("ontology", "schema", "mapping")
_SWITCHES = ("all_data", "named_variables", "unique_names", "strict")
_CHOICES = dict.fromkeys(_RUNGS, ("yes", "no", "unknown")) | dict.fromkeys(("exact", *_SWITCHES), ("yes", "no"))
_CHOICES["logic"] = ("owl", "shi")
_COMPILED = pytest.StashKey[dict[str, "omqkit.Ontology"]]()


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addini("omqkit_ontology", "the ontology for .rq files that name none, relative to this configuration file")


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> pytest.File | None:
    if file_path.suffix.lower() == ".rq" and _directives(file_path):
        return QueryFile.from_parent(parent, path=file_path)
    return None


class QueryFile(pytest.File):
    def collect(self) -> Iterator[pytest.Item]:
        yield Expectation.from_parent(self, name="verdicts")


class Expectation(pytest.Item):
    def runtest(self) -> None:
        try:
            problems = self._problems(_directives(self.path))
        except omqkit.OmqkitError as error:
            problems = [str(error)]
        if problems:
            pytest.fail("\n".join(problems), pytrace=False)

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, 0, f"verdicts of {self.path.name}"

    def _problems(self, directives: Mapping[str, str]) -> list[str]:
        _validate(directives, self.path)
        ontology = self._ontology(directives)
        (result,) = ontology.check(self.path)
        found = {rung: getattr(result, rung) for rung in _RUNGS} | {"exact": "yes" if result.exact else "no"}
        wrong = [key for key in found if directives.get(key, found[key]) != found[key]]
        problems = [f"{key}: expected {directives[key]}, found {found[key]}" for key in wrong]
        if "exact" in wrong:
            problems += [f"set aside: {axiom} ({reason})" for axiom, reason in result.might_matter]
        if set(wrong) - {"exact"}:
            problems.append(str(ontology.explain(self.path)))
        return problems

    def _ontology(self, directives: Mapping[str, str]) -> omqkit.Ontology:
        """Compiled once for all the files that share it."""
        options: dict[str, Any] = {key: (self.path.parent / directives[key]) for key in _FILES if key in directives}
        if "ontology" not in options:
            if not (default := self.config.getini("omqkit_ontology")):
                cause = "no ontology: add `# omqkit ontology: FILE`, or set omqkit_ontology in pytest's configuration"
                raise omqkit.InputError(cause, self.path)
            base = self.config.inipath.parent if self.config.inipath else self.config.rootpath
            options["ontology"] = base / default
        options = {key: path.resolve() for key, path in options.items()}
        options |= {key: True for key in _SWITCHES if directives.get(key) == "yes"}
        options["logic"] = directives.get("logic", "owl")
        if "timeout" in directives:
            options["timeout"] = float(directives["timeout"])
        compiled, key = self.config.stash.setdefault(_COMPILED, {}), repr(sorted(options.items()))
        if key not in compiled:
            compiled[key] = omqkit.Ontology(options.pop("ontology"), **options)
        return compiled[key]


def _directives(path: Path) -> dict[str, str]:
    try:
        content = path.read_bytes()
    except OSError:
        return {}
    if b"omqkit" not in content.replace(b"\0", b""):  # the zeros are those of UTF-16
        return {}
    from omqkit.owl_bridge.text import read_text

    try:
        text = read_text(path)
    except omqkit.InputError:
        text = content.decode("latin-1")  # collected all the same, so that it fails with the reason
    return {key.lower().replace("-", "_"): value for key, value in _DIRECTIVE.findall(text)}


def _validate(directives: Mapping[str, str], path: Path) -> None:
    known = [*_CHOICES, *_FILES, "timeout"]
    for key, value in directives.items():
        if key not in known:
            raise omqkit.InputError(f"`# omqkit {key}:` is unknown; the keys are {', '.join(known)}", path)
        if key in _CHOICES and value not in _CHOICES[key]:
            raise omqkit.InputError(f"{key} must be {' or '.join(_CHOICES[key])}, not {value!r}", path)
        if key == "timeout" and not re.fullmatch(r"\d+(\.\d+)?", value):
            raise omqkit.InputError(f"timeout must be a number of seconds, not {value!r}", path)
    if directives.keys().isdisjoint([*_RUNGS, "exact"]):
        raise omqkit.InputError("no expectation: add one such as `# omqkit fo: yes`", path)
