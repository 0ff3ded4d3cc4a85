"""OWL ontologies: documents -> the user's axioms -> a SHI TBox, and what that leaves out."""

from omqkit.owl_bridge.ontology.individuals import DataFilter, Situation
from omqkit.owl_bridge.ontology.lookup import find_class, read_schema, schema_of
from omqkit.owl_bridge.ontology.nominals import through_nominals
from omqkit.owl_bridge.ontology.ontology import Ontology, SetAside
from omqkit.owl_bridge.ontology.reading import ontology_from_triples, read_ontology
from omqkit.owl_bridge.ontology.relevance import might_matter, nearest

__all__ = [
    "DataFilter",
    "Ontology",
    "SetAside",
    "Situation",
    "find_class",
    "might_matter",
    "nearest",
    "ontology_from_triples",
    "read_ontology",
    "read_schema",
    "schema_of",
    "through_nominals",
]
