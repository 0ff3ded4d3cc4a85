"""Searches on graphs that are given by a successor function, and so are explored only as far as needed."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import TypeVar

from omqkit.core.budget import Cost, count_work

Node = TypeVar("Node", bound=Hashable)


def reachable(starts: Iterable[Node], successors: Callable[[Node], Iterable[Node]]) -> list[Node]:
    """In breadth-first order, the starts included."""
    order = list(dict.fromkeys(starts))
    seen = set(order)
    for node in order:
        for successor in successors(node):
            if successor not in seen:
                seen.add(successor)
                order.append(successor)
    count_work(Cost.NODE_REACHED * len(order))
    return order


def components(starts: Iterable[Node], successors: Callable[[Node], Iterable[Node]]) -> Iterator[list[Node]]:
    """The strongly connected components within reach, each after all that it can reach (Tarjan).

    A component lists its nodes in the order in which the depth-first search left them.
    """
    low: dict[Node, float] = {}
    left: list[Node] = []
    for start in starts:
        if start in low:
            continue
        low[start] = len(low)
        path = [(start, low[start], len(left), iter(successors(start)))]
        while path:
            node, number, first, pending = path[-1]
            for successor in pending:
                if successor not in low:
                    low[successor] = len(low)
                    path.append((successor, low[successor], len(left), iter(successors(successor))))
                    break
                low[node] = min(low[node], low[successor])
            else:
                path.pop()
                left.append(node)
                if low[node] == number:
                    component = left[first:]
                    del left[first:]
                    low.update(dict.fromkeys(component, float("inf")))
                    yield component
                else:
                    low[path[-1][0]] = min(low[path[-1][0]], low[node])


def is_cyclic(component: list[Node], successors: Callable[[Node], Iterable[Node]]) -> bool:
    return len(component) > 1 or component[0] in successors(component[0])


def fired(premises: Iterable[set[Node]], conclusions: Callable[[int], Iterable[Node]]) -> list[int]:
    """Forward chaining: the positions of the rules whose premises all follow, in the order of firing. Linear."""
    missing, waiting = list(premises), defaultdict(list)
    for number, needs in enumerate(missing):
        for node in needs:
            waiting[node].append(number)
    order = [number for number, needs in enumerate(missing) if not needs]
    for node in (node for number in order for node in conclusions(number)):
        for number in waiting.pop(node, ()):
            missing[number].remove(node)
            order += [] if missing[number] else [number]
    return order
