"""Whether a busy machine changes any verdict, and how well counted work matches processor time.

Prints Markdown. The run fails if a verdict differs.
"""

from __future__ import annotations

import argparse
import subprocess
import sys
import time
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from corpus import ONTOLOGIES
from processes import print_table
from workloads import CORPUS

import omqkit
from omqkit.core.budget import Budget
from omqkit.core.verdicts import RUNGS

_SPIN = "import os\nparent = os.getppid()\nwhile os.getppid() == parent: sum(range(10**6))"


@contextmanager
def busy(processes: int) -> Iterator[None]:
    with ExitStack() as stack:
        for _ in range(processes):
            stack.callback(stack.enter_context(subprocess.Popen([sys.executable, "-c", _SPIN])).kill)
        yield


def measured(name: str) -> tuple[list[list[str]], list[str]]:
    """The verdicts on each class and on the check for contradictions; the seconds elapsed, of CPU, and as counted."""
    ontology = omqkit.Ontology(ONTOLOGIES[name])
    wall, cpu, budget = time.monotonic(), time.thread_time(), Budget(1e6)
    results = ontology.check()
    seconds = time.monotonic() - wall, time.thread_time() - cpu, 1e6 - budget.remaining()
    entries = filter(None, [*results, results.inconsistency])
    return [[entry.verdict(rung.value) for rung in RUNGS] for entry in entries], [f"{each:.1f}" for each in seconds]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ontologies", nargs="+", choices=ONTOLOGIES, metavar="NAME", default=["RO", "DOLCE"])
    parser.add_argument("--busy", type=int, default=8, help="processes that spin beside the second run")
    options = parser.parse_args()
    if not CORPUS.is_dir():
        sys.exit(f"this benchmark needs {CORPUS}")
    warnings.simplefilter("ignore", omqkit.OmqkitWarning)
    rows = []
    for name in options.ontologies:
        quiet, quiet_seconds = measured(name)
        with busy(options.busy):
            loaded, loaded_seconds = measured(name)
        changed = sum(before != after for before, after in zip(quiet, loaded, strict=True))
        rows.append([name, len(quiet), changed, " / ".join(quiet_seconds), " / ".join(loaded_seconds)])
    times = "elapsed / CPU / counted, s"
    print_table("Under load", ["Ontology", "Queries", "Changed", f"Quiet: {times}", f"Busy: {times}"], rows)
    sys.exit(any(row[2] for row in rows))


if __name__ == "__main__":
    main()
