"""How many classes of real ontologies omqkit settles and how fast, and whether their rewritings run and are right.

Prints Markdown. The run fails if a rewriting differs from HermiT or SQLite refuses one.
"""

from __future__ import annotations

import argparse
import os
import random
import shutil
import statistics
import sys
import tempfile
import time
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path

from corpus import COSTS, ONTOLOGIES, VERDICTS, all_classes, check, exact_shares
from processes import measure, print_table
from reasoners import OMQKIT
from rewritings import HERMIT_COLUMNS, SQL_COLUMNS, against_hermit, sql_for_each_class, triples_table
from workloads import CORPUS

import omqkit
from omqkit.owl_bridge.data import read_triples
from omqkit.owl_bridge.ontology import read_ontology
from omqkit.owl_bridge.terms import OWL, is_literal, to_ntriples

PARTS = ("classes", "exact", "requiem", "large-horn", "one-class", "copies", "sql", "hermit")
LARGE = ("SIO", "PATO", "SWEET", "DOLCE", "GALEN")
COPIED = ("ekaw", "pizza", "NPD", "IAO")


def requiem() -> Iterator[list[str]]:
    """Each query once, so the first of an ontology also pays for compiling it."""
    everything = []
    for file in sorted(CORPUS.glob("requiem/*.owl")):
        ontology, times = omqkit.Ontology(file), []
        for query in sorted(CORPUS.glob(f"requiem/queries/{file.stem}-*.rq")):
            wall, cpu = time.perf_counter(), time.process_time()
            statement = ontology.rewrite(query)
            times.append((time.perf_counter() - wall, time.process_time() - cpu))
            with triples_table() as connection:
                connection.execute(statement)
        everything += times
        yield [file.stem, *_median_and_worst(times)]
    yield [f"All {len(everything)}", *_median_and_worst(everything)]


def _median_and_worst(times: Sequence[tuple[float, float]]) -> list[str]:
    return [f"{pick(clock) * 1000:.1f}" for clock in zip(*times, strict=True) for pick in (statistics.median, max)]


def large_horn(cap: float) -> Iterator[list[str]]:
    for query in sorted(CORPUS.glob("large-horn/queries/*.rq")):
        file = CORPUS / "large-horn" / f"{query.stem.partition('-')[0]}.owl"
        run = measure([OMQKIT, "rewrite", file, query, "--to", "sql"], cap, may_fail=True)
        outcome = "SQL" if run.finished else run.output.strip().rpartition("\n")[2]
        yield [query.stem, f"{run.seconds:.1f}", f"{run.cpu_seconds:.1f}", f"{run.megabytes:,.0f}", outcome]


def one_class(names: Sequence[str], folder: Path, cap: float) -> Iterator[list[str]]:
    for name in names:
        iri = random.Random(0).choice(sorted(read_ontology(ONTOLOGIES[name]).classes))
        run, entries = check(ONTOLOGIES[name], folder / "one.json", cap, "--class", iri)
        yield [name, *([entries[0]["label"], entries[0]["fo"]] if entries else ["", ""]), *run.cells()]


def copies(names: Sequence[str], folder: Path, cap: float) -> Iterator[list[str]]:
    for name in names:
        (one, few), (ten, many) = (
            check(_copied(name, count, folder), folder / "copies.json", cap) for count in (1, 10)
        )
        ratios = [f"{b / a:.1f}" if ten.finished else "" for a, b in zip(one[1:4], ten[1:4], strict=True)]
        unknown = " / ".join(str(sum(entry["ptime"] == "unknown" for entry in entries)) for entries in (few, many))
        yield [name, f"{len(few)} / {len(many)}", unknown, *(" / ".join(c) for c in (one.cells(), ten.cells(), ratios))]


def _copied(name: str, count: int, folder: Path) -> Path:
    """The copies share only the W3C's vocabulary."""
    triples = list(read_triples(ONTOLOGIES[name]))
    headers = {s for s, _, o in triples if o == OWL + "Ontology"}

    def renamed(term: str, copy: int) -> str:
        return to_ntriples(term if is_literal(term) or term.startswith("http://www.w3.org/") else f"{term}_{copy}")

    path, kept = folder / "copies.nt", [triple for triple in triples if triple[0] not in headers]
    path.write_text("".join(f"{' '.join(renamed(t, n) for t in triple)} .\n" for n in range(count) for triple in kept))
    return path


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--ontologies", nargs="+", choices=ONTOLOGIES, metavar="NAME", help="as the tables name them")
    parser.add_argument("--cap", type=float, default=600, help="seconds for each ontology in each part")
    parser.add_argument("--sample", type=int, default=20, help="classes of each ontology for `hermit`")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="processes for `sql` and `hermit`")
    parser.add_argument("--results", type=Path, help="keep result files in this folder; later parts reuse them")
    options = parser.parse_args()
    if not CORPUS.is_dir():
        sys.exit(f"this benchmark needs {CORPUS}")
    for part, program in ("classes", "Konclude"), ("classes", "java"), ("hermit", "Konclude"), ("hermit", "java"):
        if part in options.parts and not shutil.which(program):
            sys.exit(f"this benchmark needs {program}, or --parts without {part}")
    warnings.simplefilter("ignore", omqkit.OmqkitWarning)
    print(f"Measured on {os.cpu_count()} cores, with a load average of {os.getloadavg()[0]:.1f} at the start.")
    chosen, cap = options.ontologies, options.cap
    names = chosen or list(ONTOLOGIES)
    faults: list[str] = []
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.results or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        costs = " / ".join(COSTS)
        tables: dict[str, tuple[str, list[str], Iterator[Sequence[object]]]] = {
            "classes": (
                "All classes",
                ["Ontology", *VERDICTS, "Verified", *COSTS, "Konclude, s (CPU)", "HermiT, s (CPU)"],
                all_classes(names, folder, cap),
            ),
            "exact": (
                "Exact classes beyond SHI",
                ["Logic", "Ontologies", "Mean share", "With all", "With none"],
                exact_shares(names, folder, cap),
            ),
            "requiem": (
                "Requiem's queries to SQL, in ms",
                ["Ontology", "Median", "Worst", "CPU median", "CPU worst"],
                requiem(),
            ),
            "large-horn": ("Queries over GALEN and SWEET, with loading", ["Query", *COSTS, "Result"], large_horn(cap)),
            "one-class": (
                "One class",
                ["Ontology", "Class", "fo", *COSTS],
                one_class(chosen or LARGE, folder, cap),
            ),
            "copies": (
                "Ten disjoint copies",
                ["Ontology", "Classes", "PTime open", f"One: {costs}", f"Ten: {costs}", "Ratios"],
                copies(chosen or COPIED, folder, cap),
            ),
            "sql": ("SQL for each class", SQL_COLUMNS, sql_for_each_class(names, folder, cap, options.jobs, faults)),
            "hermit": (
                "Against HermiT",
                HERMIT_COLUMNS,
                against_hermit(names, folder, cap, options.jobs, options.sample, faults),
            ),
        }
        for part in options.parts:
            start = time.monotonic()
            print_table(*tables[part])
            print(f"\nThis part took {time.monotonic() - start:,.0f} s.")
    if faults:
        sys.exit("\n".join(faults))


if __name__ == "__main__":
    main()
