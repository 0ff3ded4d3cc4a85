"""Data that matches a folder of competency questions, and what Oxigraph finds in it without reasoning."""

import random
import re

import pyoxigraph
import rdflib
from rdflib.paths import AlternativePath, MulPath
from rdflib.plugins.sparql import prepareQuery
from rdflib.plugins.sparql.algebra import traverse

import omqkit
from omqkit.owl_bridge.data import read_triples
from omqkit.owl_bridge.ontology import read_ontology
from omqkit.owl_bridge.terms import to_ntriples
from support.plain_sparql import from_oxigraph

NOT_MONOTONE = re.compile(r"\b(OPTIONAL|MINUS|NOT\s+EXISTS|LIMIT|GROUP\s+BY|COUNT)\b", re.IGNORECASE)


def matching_data(ontology_file, queries, copies=2):
    """Each query's own patterns, with new individuals and any class that fits, unless that is a contradiction."""
    stated, ontology = rdflib.Graph().parse(ontology_file), omqkit.Ontology(ontology_file)
    rng, data = random.Random(0), rdflib.Graph()
    for query in queries:
        more = rdflib.Graph()
        for copy in range(copies):
            more += _match(query.read_text(), f"http://example.org/{query.stem}-{copy}-", stated, rng)
        try:
            ontology.answer("ASK {}", data=[data, more])
        except omqkit.InconsistentDataError:
            continue
        data += more
    return data


def _match(text, namespace, stated, rng):
    patterns, terms, prefixes = [], {}, dict(re.findall(r"PREFIX (\w+): <(.*?)>", text))
    # rdflib would keep the backslash of ex:a\&b.
    text = re.sub(r"(\w+):(\w+)\\(\W\w+)", lambda name: f"<{prefixes[name[1]]}{name[2]}{name[3]}>", text)

    def visit(node):
        if getattr(node, "name", None) == "BGP":
            patterns.extend(node.triples)
        elif getattr(node, "name", None) == "values":
            terms.update(rng.choice(node.res))

    traverse(prepareQuery(text, dict(stated.namespaces())).algebra, visit)
    for subject, path, value in sorted(patterns, key=str):
        step = path.path if isinstance(path, MulPath) else path
        if step in (rdflib.RDFS.subClassOf, rdflib.RDFS.subPropertyOf):
            below = {each for each in stated.subjects(path, value) if isinstance(each, rdflib.URIRef)}
            terms[subject] = rng.choice(sorted(below) or [value])
    names = set(terms)
    for subject, path, value in (pattern for pattern in sorted(patterns, key=str) if pattern[0] not in names):
        path = rng.choice(path.args) if isinstance(path, AlternativePath) else path
        if (path, rdflib.RDF.type, rdflib.OWL.DatatypeProperty) in stated:
            terms[value] = rdflib.Literal("2020-01-01T00:00:00Z", datatype=stated.value(path, rdflib.RDFS.range))
        own = (subject, path, value)
        yield tuple(terms.get(t, rdflib.URIRef(namespace + t)) if isinstance(t, rdflib.Variable) else t for t in own)


def plain_rows(ontology_file, data, queries):
    """Of each query that gives no fewer rows for more facts."""
    store, known = pyoxigraph.Store(), dict(read_ontology(ontology_file).prefixes)
    lines = "".join(" ".join(map(to_ntriples, triple)) + " .\n" for triple in read_triples(ontology_file))
    store.load(lines + data.serialize(format="nt"), pyoxigraph.RdfFormat.N_TRIPLES)
    return {
        query.stem: {
            tuple(term and from_oxigraph(term) for term in row)
            for row in store.query(query.read_text(), prefixes=known)
        }
        for query in queries
        if not NOT_MONOTONE.search(query.read_text())
    }
