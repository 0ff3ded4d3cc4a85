"""What forced merges cost `answer`, and UOBM's answers beside owlrl's. Prints Markdown.

The data is ten copies of LUBM(1), with `advisor` made functional. To force a merge, a student gets a second advisor,
who is otherwise unknown; without merges, the same new triples repeat a name. The run fails on a wrong answer.
"""

from __future__ import annotations

import argparse
import re
import sys
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from lubm_by_hand import NAMESPACE
from processes import measure, print_table
from reasoners import OMQKIT, run_omqkit, run_owlrl
from workloads import CORPUS, Workload, agreement, lubm, uobm

from omqkit.owl_bridge.data import read_triples
from omqkit.owl_bridge.terms import OWL, RDF_TYPE, to_ntriples

_ADVISOR = NAMESPACE + "advisor"
_ALIAS = "http://example.org/alias/"
_CAP = 600


def _workloads(folder: Path, merges: int) -> tuple[Workload, Workload]:
    plain = lubm(10, folder)
    axioms = [*read_triples(plain.ontology), (_ADVISOR, RDF_TYPE, OWL + "FunctionalProperty")]
    (folder / "functional.nt").write_text("".join(f"{' '.join(map(to_ntriples, each))} .\n" for each in axioms))
    advised = [line for file in plain.data for line in file.read_text().splitlines() if f"<{_ADVISOR}>" in line][
        :merges
    ]
    (folder / "repeated.nt").write_text("".join(f"{line}\n" for line in advised))
    second = (re.sub(r"<[^<]*> \.$", f"<{_ALIAS}{number}> .\n", line) for number, line in enumerate(advised))
    (folder / "second.nt").write_text("".join(second))
    without, with_merges = (
        replace(plain, ontology=folder / "functional.nt", data=[*plain.data, folder / name])
        for name in ("repeated.nt", "second.nt")
    )
    return without, with_merges


def merging(folder: Path, merges: int, engines: Sequence[str], repeats: int) -> Iterator[list[str]]:
    """In turns, so that a slow spell of the machine hits both. The fastest run of each counts."""
    workloads = _workloads(folder, merges)
    for engine in engines:
        urls = [None if engine == "files" else f"{engine}:///{folder}/{engine}{number}.db" for number in range(2)]
        for workload, url in zip(workloads, urls, strict=True):
            if url:
                measure([OMQKIT, "load", *workload.data, "--db", url], _CAP)
        rounds = [
            [run_omqkit(each, folder, _CAP, url) for each, url in zip(workloads, urls, strict=True)]
            for _ in range(repeats)
        ]
        (without, plain), (merged, found) = (
            min(runs, key=lambda run: run[0].seconds) for runs in zip(*rounds, strict=True)
        )
        own = {name: {row for row in rows if not any(_ALIAS in term for term in row)} for name, rows in found.items()}
        if not plain == own == workloads[0].expected or own == found:
            sys.exit(f"the answers on {engine} are wrong: {agreement(own, plain)}")
        aliased = sum(len(found[name] - own[name]) for name in found)
        yield [
            engine,
            f"{without.seconds:.1f}",
            f"{merged.seconds:.1f}",
            f"{merged.seconds / without.seconds:.2f}",
            f"{aliased:,}",
        ]


def beside_owlrl(folder: Path) -> Iterator[list[str]]:
    workload = uobm(folder)
    (_, ours), (run, theirs) = run_omqkit(workload, folder, _CAP), run_owlrl(workload, folder, _CAP)
    missing = sum(len(rows - ours[name]) for name, rows in theirs.items())
    yield [str(len(ours)), *(f"{sum(map(len, each.values())):,}" for each in (ours, theirs)), str(missing)]
    if missing or not run.finished:
        sys.exit("owlrl has answers that omqkit lacks" if missing else "owlrl did not finish")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=("merges", "uobm"), default=("merges", "uobm"))
    parser.add_argument(
        "--engines", nargs="+", choices=("files", "sqlite", "duckdb"), default=("files", "sqlite", "duckdb")
    )
    parser.add_argument("--merges", type=int, default=10_000)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    if not CORPUS.is_dir():
        sys.exit(f"this benchmark needs {CORPUS}")
    with tempfile.TemporaryDirectory() as name:
        if "merges" in options.parts:
            rows = merging(Path(name), options.merges, options.engines, options.repeats)
            print_table(
                "Forced merges", ["Data", "Without, s", "With, s", "Ratio", "Answers under a second name"], rows
            )
        if "uobm" in options.parts:
            print_table("UOBM", ["Queries", "omqkit's answers", "owlrl's", "Only owlrl's"], beside_owlrl(Path(name)))


if __name__ == "__main__":
    main()
