"""The dependency graph of a query in the user's own names, and as a file."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any

import networkx

from omqkit.core.explain.graph import Dependency, Node
from omqkit.core.shi import TOP, And, Name, Not, Only, Or, Role, Some
from omqkit.output.tables import printable
from omqkit.owl_bridge.beyond.auxiliary import AUXILIARY
from omqkit.owl_bridge.ontology import Ontology

_KINDS = {type(None): "query", Name: "class", Role: "property"}
_SHAPES = {"query": "doubleoctagon", "class": "ellipse", "property": "box", "expression": "plaintext"}


def graph_of(found: Iterable[Dependency], ontology: Ontology, query: str, *, is_class: bool) -> networkx.DiGraph[str]:
    """An edge is `recursive` if it is on a cycle that data of any size can go round, and so is each of its ends."""
    edges, show = list(found), cache(ontology.show)
    names: dict[Node, str] = dict.fromkeys([None, *(node for edge in edges for node in edge[:2])], query)
    names |= {node: _shown(node, ontology) for node in names if node is not None}
    names[None] = query if is_class or [*names.values()].count(query) == 1 else f"{query} (query)"
    graph: networkx.DiGraph[str] = networkx.DiGraph(query=names[None])
    for node, name in names.items():
        is_auxiliary = isinstance(node, Name) and node.name.startswith(AUXILIARY)
        iri = {"iri": node.name} if isinstance(node, Name | Role) and not is_auxiliary else {}
        kind = "expression" if is_auxiliary else _KINDS.get(type(node), "expression")
        graph.add_node(name, kind=kind, recursive=False, **iri)
    for start, end, sources, via, _ in (edge for edge in edges if edge.via or names[edge.start] != names[edge.end]):
        graph.add_edge(names[start], names[end], recursive=False, **{"via": _shown(via, ontology)} if via else {})
        own = graph.edges[names[start], names[end]]
        own["axioms"] = tuple(dict.fromkeys([*own.get("axioms", ()), *map(show, sorted(set(sources) - {-1}))]))
    repeating = {(names[edge.start], names[edge.end]) for edge in edges if edge.repeats}
    cyclic = graph.edge_subgraph([*repeating, *(edge for edge, own in graph.edges.items() if "via" not in own)])
    for component in networkx.strongly_connected_components(cyclic):
        inside = set(cyclic.subgraph(component).edges)
        for first, second in inside if inside & repeating else ():
            graph.edges[first, second]["recursive"] = graph.nodes[first]["recursive"] = True
    return graph


def _shown(node: object, ontology: Ontology, *, nested: bool = False) -> str:
    """In Manchester syntax."""
    match node:
        case Role(name, inverted):
            return f"inverse ({ontology.names(name)})" if inverted else ontology.names(name)
        case Name(name) if name.startswith(AUXILIARY):
            text = name.removeprefix(AUXILIARY)
        case Name(name):
            nominal = ontology.tbox.nominals.get(name)
            return "{" + ", ".join(map(ontology.names, nominal)) + "}" if nominal else ontology.names(name)
        case And(()) | Or(()):
            return "owl:Thing" if node == TOP else "owl:Nothing"
        case And((only,)) | Or((only,)) | Not(Not(only)):
            return _shown(only, ontology, nested=nested)
        case Not(operand):
            text = f"not {_shown(operand, ontology, nested=True)}"
        case And(operands) | Or(operands):
            text = f" {type(node).__name__.lower()} ".join(_shown(each, ontology, nested=True) for each in operands)
        case Some(role, filler) | Only(role, filler):
            text = f"{_shown(role, ontology)} {type(node).__name__.lower()} {_shown(filler, ontology, nested=True)}"
    return f"({text})" if nested else text


def to_graphml(graph: networkx.DiGraph[str]) -> str:
    """GraphML has no lists, so `axioms` has one a line. XML cannot hold control characters."""
    flat = networkx.relabel_nodes(graph, printable)
    for attributes in flat.graph, *flat.nodes.values(), *flat.edges.values():
        attributes.update({key: _text(value) for key, value in attributes.items() if not isinstance(value, bool)})
    networkx.set_node_attributes(flat, {node: {"label": node} for node in flat})
    return '<?xml version="1.0" encoding="utf-8"?>\n' + "\n".join(networkx.generate_graphml(flat)) + "\n"


def to_dot(graph: networkx.DiGraph[str]) -> str:
    """Recursion is red and bold, and an edge shows its axioms as a tooltip."""
    numbers = {node: f"n{number}" for number, node in enumerate(graph)}

    def line(subject: str, own: Mapping[str, Any], **style: object) -> str:
        style |= {"color": "red", "fontcolor": "red", "style": "bold"} if own["recursive"] else {}
        escapes = str.maketrans({"\\": "\\\\", '"': '\\"', "\n": "\\n", "&": "&amp;"})
        listed = (f'{key}="{_text(value).translate(escapes)}"' for key, value in style.items() if value)
        return f"  {subject} [{', '.join(listed)}];\n"

    lines = [line(numbers[node], own, label=node, shape=_SHAPES[own["kind"]]) for node, own in graph.nodes.items()]
    for (start, end), own in graph.edges.items():
        lines.append(line(f"{numbers[start]} -> {numbers[end]}", own, label=own.get("via"), tooltip=own["axioms"]))
    return f"digraph dependencies {{\n{''.join(lines)}}}\n"


def _text(value: Any) -> str:
    return "\n".join(map(printable, value)) if isinstance(value, tuple) else printable(value)


WRITERS = {".graphml": to_graphml, ".dot": to_dot, ".gv": to_dot}
