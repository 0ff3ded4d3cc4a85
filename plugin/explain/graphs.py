"""The dependency graph of a query in the user's own names, and as a file."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import Any

import networkx

from omqkit.core.explain.graph import QUERY
from omqkit.core.shi import TOP, And, Name, Not, Only, Or, Role, Some
from omqkit.output.tables import printable
from omqkit.owl_bridge.ontology import Ontology

_SHAPES = {"query": "doubleoctagon", "class": "ellipse", "property": "box", "expression": "plaintext"}


def in_own_names(
    found: networkx.DiGraph[Hashable], ontology: Ontology, root: str, *, is_class: bool, may_recur: bool
) -> networkx.DiGraph[str]:
    """An edge is `recursive` if it is on a cycle that data of any size can go round, and so is each of its ends."""
    names = {node: _shown(node, ontology) for node in found if node != QUERY}
    names[QUERY] = root if is_class or root not in names.values() else f"{root} (query)"
    graph: networkx.DiGraph[str] = networkx.DiGraph(query=names[QUERY])
    for node in found:
        kind = {str: "query", Name: "class", Role: "property"}.get(type(node), "expression")
        graph.add_node(
            names[node], kind=kind, recursive=False, **{"iri": node.name} if isinstance(node, Name | Role) else {}
        )
    local: networkx.DiGraph[str] = networkx.DiGraph()
    for first, second, edge in found.edges(data=True):
        start, end = names[first], names[second]
        if start != end or "role" in edge:
            sources = sorted(edge["sources"] - {-1})
            axioms = dict.fromkeys(
                [*graph.get_edge_data(start, end, {}).get("axioms", ()), *map(ontology.show, sources)]
            )
            via = {"via": _shown(edge["role"], ontology)} if "role" in edge else {}
            graph.add_edge(start, end, axioms=tuple(axioms), recursive=False, **via)
            if "repeats" in edge or not via:
                local.add_edge(start, end, **{"repeats": True} if "repeats" in edge else {})
    for component in networkx.strongly_connected_components(local) if may_recur else ():
        edges = local.subgraph(component).edges
        for start, end in edges if any(edges.values()) else ():
            graph.edges[start, end]["recursive"] = graph.nodes[start]["recursive"] = True
    return graph


def _shown(node: object, ontology: Ontology, *, nested: bool = False) -> str:
    """In Manchester syntax."""
    match node:
        case Role(name, inverted):
            return f"inverse ({ontology.names(name)})" if inverted else ontology.names(name)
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
