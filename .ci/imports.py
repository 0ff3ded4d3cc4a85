"""Check that imports run one way: plugin -> owl_bridge -> core, and among the folders and top files of each.

An import inside a function, or for types only, counts like any other.
"""

import ast
import sys
from pathlib import Path

import networkx

RDF_LIBRARIES = {"owlready2", "owlrl", "pyhornedowl", "pyoxigraph", "rdflib"}
MAY_IMPORT = {"core": {"core"}, "owl_bridge": {"core", "owl_bridge"}, "plugin": {"core", "owl_bridge", "plugin"}}
SEARCHES = {"core/dependencies", "core/fast", "core/refute", "core/exact", "core/pipeline"}
MUST_NOT_REACH = {
    "core/verify": SEARCHES | {"core/proofs", "core/rewrite"},
    "core/rewrite": {"core/fast", "core/refute"},
}


def imported(file, package):
    """Each absolute name that the file imports, at any depth, with its line."""
    for node in ast.walk(ast.parse(file.read_bytes())):
        if isinstance(node, ast.Import):
            yield from ((alias.name, node.lineno) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) - node.level + 1] if node.level else []
            module = [*base, *filter(None, [node.module])]
            yield from ((".".join([*module, alias.name]), node.lineno) for alias in node.names)


def part_of(name, root):
    """The folder or top file that an absolute name of omqkit lies in, such as "core/verify"."""
    _, *rest = name.split(".")
    layer = rest.pop(0) if rest and rest[0] in ("core", "owl_bridge") else "plugin"
    is_module = rest and ((root / layer / rest[0]).is_dir() or (root / layer / f"{rest[0]}.py").is_file())
    return f"{layer}/{rest[0] if is_module else '__init__'}"


def violations(root):
    graph = networkx.DiGraph()
    for layer, allowed in MAY_IMPORT.items():
        for file in sorted((root / layer).rglob("*.py")):
            path = file.relative_to(root)
            own = f"{layer}/{Path(path.parts[1]).stem}"
            for name, line in imported(file, ["omqkit", *path.parent.parts[layer == "plugin" :]]):
                top = name.partition(".")[0]
                other = part_of(name, root) if top == "omqkit" else own
                if other.partition("/")[0] not in allowed or (layer == "core" and top in RDF_LIBRARIES):
                    yield f"{path}:{line}: {layer} must not import {name}"
                elif other != own and not graph.has_edge(own, other):
                    graph.add_edge(own, other, place=f"{path}:{line}")

    def steps(edges):
        return "".join(f"\n  {graph.edges[edge]['place']} imports {edge[1]}" for edge in edges)

    for component in networkx.strongly_connected_components(graph):
        if len(component) > 1:
            yield "a cycle of imports:" + steps(networkx.find_cycle(graph.subgraph(component), min(component)))
    for part, forbidden in MUST_NOT_REACH.items():
        paths = networkx.shortest_path(graph, part) if part in graph else {}
        for other in sorted(forbidden & paths.keys()):
            yield f"{part} must not reach {other}:" + steps(networkx.utils.pairwise(paths[other]))


if __name__ == "__main__":
    found = list(violations(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).resolve().parents[1]))
    print("\n".join(found) or "Imports run one way.")
    sys.exit(bool(found))
