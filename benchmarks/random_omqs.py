"""A long run of the random tests: rewritings against clingo and countermodels, fast verdicts against exact ones."""

from __future__ import annotations

import argparse
import sys
import time
from collections import Counter
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from omqkit.core.errors import BudgetError, NoRewritingError
from omqkit.core.pipeline.omqs import Rewriter
from support.agreement import check_answers, check_fast_against_exact
from support.random_omqs import CHOOSING, TANGLED


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=5000)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--timeout", type=float, default=2, help="seconds for each decision")
    options = parser.parse_args()
    tally: Counter[str] = Counter()
    start = time.process_time()
    for number in range(options.first, options.first + options.count):
        seed = number + (0, 0, 0, TANGLED, CHOOSING)[number % 5]
        try:
            decision = check_answers(seed, Rewriter, options.timeout, tally)
            tally[" ".join(finding.verdict for finding in decision.findings.values())] += 1
            tally["fast verdicts compared with exact ones"] += check_fast_against_exact(seed, options.timeout)
        except (BudgetError, NoRewritingError) as error:
            tally["a rewriting was not found in time"] += 1
            print(f"seed {seed}: {error}", flush=True)
        except AssertionError as error:
            tally["WRONG"] += 1
            print(f"seed {seed}: WRONG {error}", flush=True)
        if number % 500 == 499:
            print(f"{number + 1 - options.first} done in {time.process_time() - start:.0f} s", file=sys.stderr)
    print("| Outcome | Count |\n|---|---|", *(f"| {key} | {count} |" for key, count in tally.most_common()), sep="\n")
    print(f"\n{options.count} OMQs in {time.process_time() - start:.0f} s of CPU")
    return 1 if tally["WRONG"] else 0


if __name__ == "__main__":
    sys.exit(main())
