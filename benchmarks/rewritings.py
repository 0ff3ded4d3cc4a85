"""Whether the rewritings of the corpus's classes run on SQLite, and give the answers that HermiT gives."""

from __future__ import annotations

import multiprocessing
import random
import sqlite3
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from functools import cache, partial
from itertools import zip_longest
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from corpus import ONTOLOGIES, entries_of, konclude_finds_consistent

import omqkit
from omqkit.core.budget import Budget
from omqkit.core.pipeline.omqs import Rewriter
from omqkit.owl_bridge.ontology import read_ontology

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
from support.hermit_on_modules import HermitOnModules
from support.real_classes import Comparison, triples_table

__all__ = ["HERMIT_COLUMNS", "SQL_COLUMNS", "against_hermit", "sql_for_each_class", "triples_table"]

SQL_COLUMNS = ["Ontology", "Classes", "Tried", "Accepted", "Over budget", "Slowest, s", "Largest, kB", "Its class", "s"]
HERMIT_COLUMNS = [
    *("Ontology", "Classes", "Compared", "Of those, with Konclude", "No rewriting", "No oracle"),
    *("Datasets", "Witnesses", "Inferred answers", "Differences", "s"),
]
DATASETS = 3
HERMIT_SECONDS = 3

Task, Outcome = TypeVar("Task"), TypeVar("Outcome")
Entry = dict[str, Any]


def _in_parallel(work: Callable[[Task], Outcome], tasks: Sequence[Task], jobs: int) -> Iterator[Outcome]:
    """In order. The workers are forked, so they start with what this process has compiled."""
    if jobs == 1:
        yield from map(work, tasks)
        return
    with multiprocessing.get_context("fork").Pool(jobs) as pool:
        yield from pool.imap(work, tasks)


class Statement(NamedTuple):
    """`size` is in bytes, and 0 without a statement that SQLite accepts."""

    label: str
    seconds: float
    size: int = 0
    fault: str = ""


@cache
def _loaded(name: str) -> omqkit.Ontology:
    return omqkit.Ontology(ONTOLOGIES[name])


def _statement(name: str, end: float, entry: Entry) -> Statement | None:
    if (start := time.monotonic()) > end:
        return None
    try:
        text = _loaded(name).rewrite(entry["query"], rung="fo")
        seconds = time.monotonic() - start
        with triples_table() as connection:
            connection.execute(text)
    except omqkit.BudgetError as error:
        print(f"{name}, {entry['label']}: {error}", file=sys.stderr)
        return Statement(entry["label"], 0)
    except (omqkit.NoRewritingError, sqlite3.Error) as error:
        return Statement(entry["label"], 0, fault=f"{name}, {entry['label']}: {error}")
    return Statement(entry["label"], seconds, len(text.encode()))


def sql_for_each_class(
    names: Sequence[str], folder: Path, cap: float, jobs: int, faults: list[str]
) -> Iterator[list[object]]:
    """The classes with `fo: yes`, in random order, so that what fits into `cap` is a sample."""
    classes, everything, seconds = 0, list[Statement](), 0.0
    for name in names:
        entries = [entry for entry in entries_of(name, folder, cap) if entry["fo"] == "yes"]
        random.Random(0).shuffle(entries)
        start = time.monotonic()
        work = partial(_statement, name, start + cap)
        _loaded(name)
        # The first class compiles the ontology for all the workers.
        tried = list(filter(None, [*map(work, entries[:1]), *_in_parallel(work, entries[1:], jobs)]))
        _loaded.cache_clear()
        faults += [each.fault for each in tried if each.fault]
        elapsed = time.monotonic() - start
        yield _sql_row(name, len(entries), tried, elapsed)
        classes, seconds = classes + len(entries), seconds + elapsed
        everything += [each._replace(label=f"{each.label} ({name})") for each in tried]
    yield _sql_row(f"All {len(names)}", classes, everything, seconds)


def _sql_row(name: str, classes: int, tried: Sequence[Statement], seconds: float) -> list[object]:
    accepted = [each for each in tried if each.size]
    late = sum(not each.size and not each.fault for each in tried)
    slowest = max((each.seconds for each in accepted), default=0)
    size, label = max(((each.size, each.label) for each in accepted), default=(0, ""))
    counts = [classes, len(tried), len(accepted), late]
    return [name, *counts, f"{slowest:.1f}", f"{size / 1000:,.1f}", label, f"{seconds:.0f}"]


def against_hermit(
    names: Sequence[str], folder: Path, cap: float, jobs: int, sample: int, faults: list[str]
) -> Iterator[list[object]]:
    """Horn ontologies are left out."""
    for row, differences in filter(None, _in_parallel(partial(_compared, folder, cap, sample), names, jobs)):
        faults += differences
        yield row


def _compared(folder: Path, cap: float, sample: int, name: str) -> tuple[list[object], list[str]] | None:
    tbox = read_ontology(ONTOLOGIES[name]).tbox
    if Rewriter(tbox).compiler.shared(Budget()).is_horn:
        return None
    entries, start, classes = entries_of(name, folder, cap), time.monotonic(), Counter[str]()
    with closing(HermitOnModules(HERMIT_SECONDS, konclude_finds_consistent)) as hermit:
        comparison = Comparison(tbox, hermit)
        for entry in _sampled(entries):
            if classes["compared"] == sample or time.monotonic() > start + cap:
                break
            before = hermit.gave_up
            try:
                if entry["datalog"] == "yes" and comparison.add(entry["query"], DATASETS):
                    classes.update({"compared": 1, "with Konclude": int(hermit.gave_up > before)})
                else:
                    print(f"{name}, {entry['label']}: no rewriting", file=sys.stderr)
                    classes["no rewriting"] += 1
            except TimeoutError as error:
                print(f"{name}, {entry['label']}: {error}", file=sys.stderr)
                classes["no oracle"] += 1
    row = [
        name,
        len(entries),
        *(classes[key] for key in ("compared", "with Konclude", "no rewriting", "no oracle")),
        *(comparison.counts[key] for key in ("datasets", "witnesses", "inferred")),
        *(len(comparison.differences), f"{time.monotonic() - start:.0f}"),
    ]
    return row, [f"{name}: {difference}" for difference in comparison.differences]


def _sampled(entries: Sequence[Entry]) -> list[Entry]:
    """In random order. Classes with `fo: no` have witnesses, so they take every other place while they last."""
    shuffled = random.Random(0).sample(entries, len(entries))
    hard = [entry for entry in shuffled if entry["fo"] == "no"]
    others = [entry for entry in shuffled if entry["fo"] != "no"]
    return [entry for pair in zip_longest(hard, others) for entry in pair if entry]
