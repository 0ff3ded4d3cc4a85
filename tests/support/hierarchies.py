"""The class hierarchy, as omqkit answers a query for it and as HermiT classifies."""

import re
from urllib.parse import unquote

import rdflib

import omqkit
from omqkit.owl_bridge.ontology import read_ontology
from omqkit.owl_bridge.syntaxes.detection import Syntax
from omqkit.owl_bridge.terms import RDFS
from support.hermit import _iri, functional, start_java
from support.zoo import spelled


def by_omqkit(path, **options):
    """Its pairs of different classes, and whether they are said to be all."""
    ontology = omqkit.Ontology(path, **options)
    answers = ontology.answer(f"SELECT ?sub ?sup {{ ?sub <{RDFS}subClassOf> ?sup }}", data=[rdflib.Graph()])
    return _among(spelled(answers), ontology.classes), answers.exact


def by_hermit(path, folder, *, kept):
    """Of the file itself, or of the part of it that is `kept` in SHI."""
    ontology = read_ontology(path)
    if kept:
        declarations = " ".join(f"Declaration(Class({_iri('c', iri)}))" for iri in ontology.classes)
        (path := folder / "kept.ofn").write_text(f"Ontology({declarations} {functional(ontology.tbox.axioms)})")
    elif ontology.syntax is Syntax.FUNCTIONAL:  # this HermiT reads no comments
        text = re.sub("(?m)^#.*", "", path.read_text(encoding="utf-8"))
        (path := folder / "whole.ofn").write_text(text, encoding="utf-8")
    process = start_java("Hierarchy.java", 0)
    out, _ = process.communicate(f"{path}\n")
    assert process.returncode == 0
    pairs = (
        [unquote(iri[6:]) if iri.startswith("urn:c:") else iri for iri in line.split()] for line in out.splitlines()
    )
    return _among(map(tuple, pairs), ontology.classes)


def _among(pairs, classes):
    names = set(classes)
    return {(sub, sup) for sub, sup in pairs if sub != sup and sub in names and sup in names}
