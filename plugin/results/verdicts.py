"""What `check` returns."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, cast, get_args

from omqkit.core.errors import InputError
from omqkit.owl_bridge.terms import local_name

if TYPE_CHECKING:
    from omqkit.output.files import PathLike

Rung = Literal["fo", "monadic_datalog", "datalog", "ptime"]
Verdict = Literal["yes", "no", "unknown"]
RUNGS: tuple[Rung, ...] = get_args(Rung)


class SetAside(NamedTuple):
    """An axiom that was weakened or dropped, in Manchester syntax, and why."""

    axiom: str
    reason: str


class Condition(NamedTuple):
    """What the data must be like, in words, for these axioms to add no answer."""

    condition: str
    axioms: tuple[SetAside, ...]


@dataclass(frozen=True, kw_only=True)
class Result:
    """The verdicts on one query. Each `yes` implies the next; a `yes` or a `no` is proved.

    `query` is a class's IRI or a query file's stem, and `label` the name to show. `exact` is false when
    an axiom of `might_matter`, a missing import or the query's shape may hide answers; the likeliest comes
    first. If `exact_if` has conditions, none is hidden on data that meets them. `logic` is "shi" if the verdicts
    are about the part of the ontology that is in SHI. `reasons` and `evidence` are keyed by rung.
    `parameters` says whether the monadic rewriting found uses any.
    A query with several graph patterns has the weakest of their verdicts, and theirs in `patterns`.
    """

    query: str
    label: str
    fo: Verdict
    monadic_datalog: Verdict
    datalog: Verdict
    ptime: Verdict
    exact: bool = True
    unsatisfiable: bool = False
    parameters: bool | None = field(default=None, repr=False)
    reasons: Mapping[Rung, str] = field(default_factory=dict, repr=False)
    evidence: Mapping[Rung, Mapping[str, Any]] = field(default_factory=dict, repr=False)
    might_matter: tuple[SetAside, ...] = field(default=(), repr=False)
    patterns: tuple[Result, ...] = field(default=(), repr=False)
    exact_if: tuple[Condition, ...] = field(default=(), repr=False)
    logic: str = field(default="shi", repr=False)

    def verdict(self, rung: Rung) -> Verdict:
        if rung not in RUNGS:
            raise InputError(f"{rung!r} is not a verdict; choose one of {', '.join(RUNGS)}")
        return cast(Verdict, getattr(self, rung))

    @property
    def summary(self) -> str:
        """The four verdicts in a few plain words."""
        if self.fo == "yes":
            return "can have no members" if self.unsatisfiable else "plain SQL"
        if self.datalog == "yes":
            return "needs recursion" if self.fo == "no" else "recursion is enough, and may not be needed"
        if self.ptime == "no":
            return "coNP-hard, needs a solver"
        if self.datalog == "no":
            return "polynomial, but beyond Datalog" if self.ptime == "yes" else "beyond Datalog"
        return "not plain SQL, the rest undecided" if self.fo == "no" else "undecided"

    @property
    def reason(self) -> str:
        """Why the query is no easier than it is, and why it is no harder."""
        verdicts = [self.verdict(rung) for rung in RUNGS]
        last_no = verdicts.count("no") - 1
        firsts = {verdicts.index(verdict) for verdict in verdicts if verdict != "no"}
        telling = (self.reasons.get(RUNGS[index], "") for index in sorted({last_no, *firsts} - {-1}))
        return " ".join(_sentence(reason) for reason in dict.fromkeys(telling) if reason)

    def _repr_html_(self) -> str:
        from omqkit.results.summaries import verdicts_as_html

        return verdicts_as_html([self])


class Regression(NamedTuple):
    """A query that has lost its `yes` for `rung`, and for any later rung that `after` shows."""

    rung: Rung
    before: Result
    after: Result


@dataclass(frozen=True, kw_only=True, repr=False)
class Results:
    """The `Result` of each query, in order: index it by position, by name, by label or by class.

    `inconsistency` holds the verdicts on the check that data does not contradict the ontology, and
    `options` what the verdicts depend on. `consistent` is false if the ontology is proved to contradict
    itself. For a program, `fragment` and `inconsistency` are None.
    """

    results: tuple[Result, ...]
    options: Mapping[str, Any] = field(default_factory=dict)
    fragment: str | None = None
    consistent: bool = True
    inconsistency: Result | None = None
    set_aside: tuple[SetAside, ...] = ()
    missing_imports: tuple[str, ...] = ()
    _in_shi: Callable[[], Results] | None = field(default=None, compare=False)
    """Checks the same queries as `--logic shi` would, for a baseline that was made so."""

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_in_shi": None}

    def __len__(self) -> int:
        return len(self.results)

    def __iter__(self) -> Iterator[Result]:
        return iter(self.results)

    def __getitem__(self, key: object) -> Result:
        if isinstance(key, int):
            return self.results[key]
        name = str(getattr(key, "iri", key))
        found = next((index[name] for index in self._indexes if name in index), {})
        if len(found) != 1:
            raise KeyError(f"{name} could be {' or '.join(found)}" if found else name)
        return next(iter(found.values()))

    @cached_property
    def _indexes(self) -> list[dict[str, dict[str, Result]]]:
        """By name, by local name and by label."""
        indexes: list[dict[str, dict[str, Result]]] = [{}, {}, {}]
        for result in self.results:
            for index, key in zip(indexes, (result.query, local_name(result.query), result.label), strict=True):
                index.setdefault(key, {})[result.query] = result
        return indexes

    def failing(self, rung: Rung) -> list[Result]:
        """The queries whose verdict for `rung` is `no` or `unknown`."""
        return [result for result in self.results if result.verdict(rung) != "yes"]

    def regressions(self, baseline: Results | PathLike) -> list[Regression]:
        """The queries that have lost a `yes` since `baseline`. New queries and removed ones are not compared."""
        from omqkit.results.gate import regressions

        return regressions(self, results_in(baseline), self._in_shi)

    def to_json(self) -> str:
        """The text of a result file, as `check --json` prints it."""
        from omqkit.results.result_files import write_results

        return write_results(self)

    @staticmethod
    def read(path: PathLike) -> Results:
        """Open a result file."""
        from omqkit.results.result_files import read_results

        return read_results(path)

    def __repr__(self) -> str:
        from omqkit.results.summaries import results_as_text

        return results_as_text(self)

    def _repr_html_(self) -> str:
        from omqkit.results.summaries import results_as_html

        return results_as_html(self)


def results_in(source: Results | PathLike) -> Results:
    return source if isinstance(source, Results) else Results.read(source)


def _sentence(text: str) -> str:
    return text[0].upper() + text[1:] + ("" if text.endswith(".") else ".")
