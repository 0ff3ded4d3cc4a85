"""Queries with variables for names, statements about the schema, and paths, each with its rows (model-labelled)."""

import re

from omqkit.owl_bridge.terms import STANDARD_PREFIXES, is_literal, literal_parts, local_name
from support.ontologies import NS, PREFIXES

ONTOLOGY = """
:Animal a owl:Class ; rdfs:label "animal" . :Plant a owl:Class ; owl:disjointWith :Animal .
:Dog a owl:Class ; rdfs:subClassOf :Animal ; rdfs:label "dog" , "Hund"@de ; :source "a book" .
:Pug a owl:Class ; rdfs:subClassOf :Dog . :Cat a owl:Class ; rdfs:subClassOf :Animal ; :title "cat" .
:Hound a owl:Class ; owl:equivalentClass :Dog .
:Pet a owl:Class ; rdfs:subClassOf [ a owl:Class ; owl:unionOf (:Cat :Dog) ] .
:Owner a owl:Class ; rdfs:subClassOf [ a owl:Restriction ; owl:onProperty :owns ; owl:someValuesFrom :Pug ] .
:Triffid a owl:Class ; rdfs:subClassOf :Plant , :Cat .
:knows a owl:ObjectProperty . :owns a owl:ObjectProperty ; rdfs:subPropertyOf :knows ; rdfs:range :Pet .
:feeds a owl:ObjectProperty ; owl:inverseOf :fedBy . :fedBy a owl:ObjectProperty . :about a owl:ObjectProperty .
:age a owl:DatatypeProperty ; rdfs:domain :Animal .
:title a owl:AnnotationProperty ; rdfs:subPropertyOf rdfs:label .
"""
DATA = """
:ann :owns :rex ; :feeds :bob ; :title "Ann" . :bob a :Owner . :cy :fedBy :bob ; :likes :ann .
:rex :age 3 ; a :Stray . :fern a :Plant , owl:Thing . :book :about :Dog .
"""
CONJUNCTIVE = {
    "SELECT ?x { ?x a/rdfs:subClassOf* :Animal }": "rex",
    "SELECT ?t { :rex a ?t }": "Animal Pet Stray",
    "SELECT ?t { :fern a ?t }": "Plant Thing",
    "SELECT * { ?x a ?t . ?t rdfs:subClassOf+ :Animal }": "rex,Pet",
    "SELECT * { ?x a ?t }": "bob,Owner fern,Plant fern,Thing rex,Animal rex,Pet rex,Stray",
    "SELECT ?t { :bob :owns [ a ?t ] }": "Animal Dog Hound Pet Pug",
    "SELECT * { ?x :knows [ a ?t ] . ?t rdfs:label 'animal' }": "ann,Animal bob,Animal",
    "SELECT ?t { :ann :owns ?y . ?y a ?t }": "Animal Pet Stray",
    "SELECT ?x { ?x :owns [ a [ rdfs:subClassOf :Dog ] ] }": "bob",
    "SELECT ?x ?t ?u { ?x a ?t , ?u . ?t rdfs:subClassOf ?u }": "rex,Pet,Animal",
    "SELECT ?p ?o { :ann ?p ?o }": "feeds,bob knows,rex label,Ann owns,rex title,Ann",
    "SELECT ?p ?o { :cy ?p ?o }": "fedBy,bob likes,ann",
    "SELECT ?p { :bob ?p [ a :Dog ] }": "knows owns",
    "SELECT ?p ?o { :rex ?p ?o }": "age,3 type,Animal type,Pet type,Stray",
    "SELECT ?s ?p { ?s ?p :rex . ?p rdfs:subPropertyOf* :knows }": "ann,knows ann,owns",
    "SELECT ?s ?o { ?s ?p ?o . ?p a owl:DatatypeProperty }": "rex,3",
    "SELECT ?p ?o { :Pug ?p ?o }": "subClassOf,Animal subClassOf,Dog subClassOf,Hound type,Class",
    "SELECT ?c { ?c rdfs:subClassOf :Animal }": "Cat Dog Hound Pet Pug Triffid",
    "SELECT ?c { :Pug rdfs:subClassOf* ?c }": "Animal Dog Hound Pug",
    "SELECT ?c { ?c owl:equivalentClass :Dog }": "Hound",
    "SELECT ?c { ?c rdfs:subClassOf owl:Nothing }": "Triffid",
    "SELECT ?c { :Animal owl:disjointWith ?c }": "Plant",
    "SELECT * { ?p rdfs:subPropertyOf ?q }": "owns,knows title,label",
    "SELECT * { ?p rdfs:range ?c }": "owns,Pet",
    "SELECT * { ?c rdfs:subClassOf [ owl:onProperty ?p ; owl:someValuesFrom ?d ] }": "Owner,owns,Pug",
    "SELECT ?c { :Pet rdfs:subClassOf/owl:unionOf/rdf:rest*/rdf:first ?c }": "Cat Dog",
    "SELECT ?c { :rex (a|rdfs:subClassOf)+ ?c }": "Animal Pet Stray",
    "SELECT ?l { ?d :about ?c . ?c rdfs:label ?l }": "Hund dog",
    "SELECT * { ?c :source ?s }": "Dog,a book",
    "SELECT ?x ?l { ?x rdfs:label ?l }": "Animal,animal Cat,cat Dog,Hund Dog,dog ann,Ann",
    "SELECT ?l { ?x :age 3 ; a ?t . ?t rdfs:label ?l }": "animal",
    "SELECT ?y { :ann :feeds+ ?y }": "bob cy",
    "SELECT ?y { :cy :fedBy* ?y }": "ann bob cy",
    "SELECT ?y { :nobody :feeds* ?y }": "nobody",
    "SELECT ?y { :ann :feeds? ?y }": "ann bob",
    "SELECT ?x { ?x (:feeds|:owns)+ [ a :Pug ] }": "ann bob",
    "SELECT ?x { ?x :feeds*/:owns/a :Dog }": "ann bob",
    "SELECT ?y { :ann (:feeds/:feeds/:likes)+ ?y }": "ann",
    "SELECT ?y { :bob (:owns/^:owns)+ ?y }": "bob",
}
OTHERS = {
    "SELECT ?x { VALUES ?t { :Cat :Dog :Plant } ?x a ?t }": "fern",
    "SELECT ?t { :rex a ?t FILTER(STRSTARTS(STRAFTER(STR(?t), '#'), 'P')) }": "Pet",
    "SELECT ?t { :rex a ?t FILTER NOT EXISTS { :rex a ?u . ?u rdfs:subClassOf ?t } }": "Pet Stray",
    "SELECT ?t ?l { :rex a ?t OPTIONAL { ?t rdfs:label ?l } }": "Animal,animal Pet, Stray,",
    "SELECT ?t (COUNT(*) AS ?n) { [] :knows [ a ?t ] . ?t rdfs:subClassOf? :Animal } GROUP BY ?t": (
        "Animal,1 Dog,1 Hound,1 Pet,1 Pug,1"
    ),
    "SELECT (COUNT(?x) AS ?n) { ?x a/rdfs:subClassOf* :Animal }": "1",
    "SELECT ?c (COUNT(?d) AS ?n) { ?d rdfs:subClassOf ?c . ?c rdfs:label 'Hund'@de } GROUP BY ?c": "Dog,3",
    "SELECT ?p { :owns rdfs:range ?c . ?c rdfs:subClassOf ?r OPTIONAL { ?r owl:unionOf/rdf:first ?p } }": " Cat",
    "SELECT ?c { VALUES ?p { rdfs:range } ?s ?p ?c }": "Pet",
    "SELECT ?y { :ann !(:owns|:knows|:title|rdfs:label) ?y }": "bob",
    "SELECT ?y { :cy !(:fedBy|^:feeds) ?y }": "ann",
    "SELECT ?y { :rex owl:differentFrom ?y }": "fern",
    "CONSTRUCT { ?x a :Friend ; :of ?y . ?n :of ?x } { ?y :knows ?x . ?x :age ?n }": "rex,of,ann rex,type,Friend",
    "CONSTRUCT WHERE { ?x :fedBy ?y }": "bob,fedBy,ann cy,fedBy,bob",
    "CONSTRUCT { ?x a :First } { ?x :feeds [] } ORDER BY ?x LIMIT 1": "ann,type,First",
    "DESCRIBE ?x { ?x :likes :ann }": "cy,fedBy,bob cy,likes,ann",
    "DESCRIBE :Cat :book": "Cat,label,cat Cat,subClassOf,Animal Cat,title,cat Cat,type,Class book,about,Dog",
}
EXAMPLES = CONJUNCTIVE | OTHERS


def sparql(text):
    return "".join(f"PREFIX {prefix}: <{iri}> " for prefix, iri in {"": NS, **STANDARD_PREFIXES}.items()) + text


def turtle_file(folder, name, text):
    (folder / name).write_text(PREFIXES + text, encoding="utf-8")
    return folder / name


def spelled(answers):
    """The rows of `Answers`, as omqkit spells terms."""
    lines = answers.serialize("tsv").splitlines()[1:]
    return [tuple(re.sub("^<(.*)>$", r"\1", term) or None for term in line.split("\t")) for line in lines]


def brief(rows):
    def cell(term):
        return "" if term is None else literal_parts(term).lexical if is_literal(term) else local_name(term)

    return " ".join(sorted(",".join(map(cell, row)) for row in rows))
