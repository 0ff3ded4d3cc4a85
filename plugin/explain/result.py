"""What `explain` returns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from omqkit.explain import explanation as details
from omqkit.explain.text import as_text, sentence
from omqkit.results.verdicts import Result


@dataclass(frozen=True, kw_only=True, repr=False)
class Explanation:
    """Why a query has its verdicts. `text` tells all of it, and is what prints.

    For the gravest `no`, `blame` holds axioms that are enough to cause it, in Manchester syntax, and `example`
    lines of data that show it. Each of `suggestions` was checked by deciding again. For a `yes`, `beyond_ql`
    holds the axioms outside OWL 2 QL that the rewriting was found to need.
    """

    result: Result
    text: str
    blame: tuple[str, ...] = ()
    example: tuple[str, ...] = ()
    suggestions: tuple[str, ...] = ()
    beyond_ql: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return self.text


def explanation_of(
    result: Result, parts: Sequence[details.Explanation], notes: Sequence[str] = (), subtitles: Sequence[str] = ("",)
) -> Explanation:
    """`parts` has one explanation for each graph pattern, or for each name of a variable."""
    titles = [", ".join(filter(None, [result.label, subtitle])) for subtitle in subtitles]
    texts = [as_text(part, title).rstrip() for part, title in zip(parts, titles, strict=False)]
    causes = [part.causes[0] for part in parts if part.causes]
    needed = (axiom for part in parts for loss in part.losses or () for axiom in loss.axioms)
    return Explanation(
        result=result,
        text="\n\n".join([*(texts or [f"{result.label}: {result.reason}"]), *notes]),
        blame=tuple(dict.fromkeys(axiom for cause in causes for axiom in cause.axioms)),
        example=next((cause.example.lines for cause in causes if cause.example), ()),
        suggestions=tuple(dict.fromkeys(sentence(suggestion) for part in parts for suggestion in part.suggestions)),
        beyond_ql=tuple(dict.fromkeys(needed)),
    )
