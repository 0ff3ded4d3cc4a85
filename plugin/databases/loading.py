"""The triples of several files as one stream, with a progress bar."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from omqkit.owl_bridge.data import Batch, read_batches
from omqkit.owl_bridge.text import FilePath


@contextmanager
def batches_from_files(
    files: Sequence[FilePath], *, progress: bool, fetch: bool, warn: Callable[[str], None] = lambda message: None
) -> Iterator[Iterator[Batch]]:
    """The bar appears on standard error after a second, and stays until the block ends: indexing takes time too."""

    def read(file: FilePath) -> Iterator[Batch]:
        is_empty = True
        for batch in filter(None, read_batches(file, fetch=fetch)):
            is_empty = False
            yield batch
        if is_empty:
            warn(f"{file} has no triples")

    if not progress:
        yield (batch for file in files for batch in read(file))
        return
    from tqdm import tqdm

    layout = "{desc}: {percentage:3.0f}%|{bar}| {n}/{total} files [{elapsed}{postfix}]"
    with tqdm(total=len(files), desc="Loading", bar_format=layout, delay=1, leave=False, miniters=0) as bar:

        def counted() -> Iterator[Batch]:
            count = 0
            for file in files:
                name = Path(file).name
                for batch in read(file):
                    count += len(batch) // 3
                    bar.set_postfix_str(f"{count:,} triples, {name}", refresh=False)
                    bar.update(0)
                    yield batch
                bar.update(1)
            bar.set_postfix_str(f"{count:,} triples, indexing", refresh=False)
            bar.mininterval = 0
            bar.update(0)

        yield counted()
