"""Find and merge the documents that an ontology imports."""

from __future__ import annotations

from functools import cached_property
from pathlib import Path
from urllib.parse import unquote

from omqkit.core.errors import InputError
from omqkit.owl_bridge.axioms import Document
from omqkit.owl_bridge.fetching import download, is_remote, local_path
from omqkit.owl_bridge.ontology.catalog import CATALOG, Catalog
from omqkit.owl_bridge.ontology.documents import read_document
from omqkit.owl_bridge.terms import OWL, RDF, RDFS, XSD
from omqkit.owl_bridge.text import Source

MAX_IMPORTS = 1000

_EXTENSIONS = (".owl", ".ttl", ".rdf", ".xml", ".owx", ".ofn", ".omn", ".obo", ".nt", ".jsonld", ".n3")


def _key(iri: str) -> str:
    return iri.rstrip("#/")


class Imports:
    """Merges into `document` all that it imports. `missing` maps each import that was not found to the cause."""

    def __init__(self, document: Document, source: Source | None, fetch: bool) -> None:
        self.missing: dict[str, str] = {}
        self._document, self._fetch = document, fetch
        self._root = source.content.absolute() if source and isinstance(source.content, Path) else None
        self._known = {_key(iri) for iri in (OWL, RDF, RDFS, XSD, *document.iris, *document.versions)}
        self._merged = {self._root.resolve().as_uri()} if self._root else set()
        self._documents: dict[str, Document] = {}
        self._folders: dict[Path, _Folder] = {}

    def merge(self) -> None:
        pending = [(iri, self._root) for iri in sorted(self._document.imports)]
        tried = set()
        for iri, importer in pending:
            if _key(iri) in self._known or (iri, importer) in tried:
                continue
            tried.add((iri, importer))
            source = self._find(iri, importer)
            if source is None:
                continue
            imported = self._read(source)
            self._known.update(map(_key, (iri, *imported.iris, *imported.versions)))
            if source.base not in self._merged:
                self._merged.add(source.base)
                self._document.merge(imported)
                file = source.content if isinstance(source.content, Path) else None
                pending += [(further, file) for further in sorted(imported.imports)]
            if len(self._merged) > MAX_IMPORTS:
                raise InputError(
                    f"the ontology imports more than {MAX_IMPORTS:,} files, which is the limit", source.name
                )
        self.missing = {iri: cause for iri, cause in sorted(self.missing.items()) if _key(iri) not in self._known}

    def _read(self, source: Source) -> Document:
        if source.base not in self._documents:
            scope = f"i{len(self._documents)}b"
            self._documents[source.base], _ = read_document(source, scope, self._fetch)
        return self._documents[source.base]

    def _find(self, iri: str, importer: Path | None) -> Source | None:
        """By a catalog, then as a file, then among the files beside the ontology, and last on the network."""
        homes = dict.fromkeys(file.parent for file in (self._root, importer) if file)
        folders = [self._folders.setdefault(home, _Folder(home)) for home in homes]
        locations = [location for folder in folders for location in folder.catalog.locations(iri)]
        # A document from the network may not name a local file.
        for location in (*locations, *([iri] if importer else [])):
            path = local_path(location)
            if path and _is_file(path):
                return Source.of(path.resolve())
        for folder in folders:
            if beside := self._beside(iri, folder):
                return beside
        address = next(filter(is_remote, (*locations, iri)), None)
        self.missing[iri] = "no catalog entry or file beside the ontology has it"
        if address and self._fetch:
            try:
                source = download(address)
                self._read(source)
                return source
            except InputError as error:
                self.missing[iri] = error.cause
        elif address:
            self.missing[iri] += ", and --fetch was not given"
        return None

    def _beside(self, iri: str, folder: _Folder) -> Source | None:
        """A file that declares the IRI; failing that, one that has the IRI's file name and declares no other."""
        wanted = unquote(_key(iri).rpartition("/")[2])
        namesakes = [file for file in folder.files if wanted in (file.name, file.stem)]
        others = [file for file in folder.files if file not in namesakes and _may_declare(file, iri)]
        fallback = None
        for file in (*namesakes, *others):
            source = Source.of(file.resolve())
            try:
                document = self._read(source)
            except InputError:
                if file.name == wanted:
                    raise
                continue
            declared = [_key(own) for own in (*document.iris, *document.versions) if not own.startswith("_:")]
            if _key(iri) in declared:
                return source
            same_name = all(Path(own).stem == Path(wanted).stem for own in declared)
            if file in namesakes and same_name and source.base not in self._merged:
                fallback = fallback or (source if file.name == wanted or not declared else None)
        return fallback


class _Folder:
    def __init__(self, path: Path) -> None:
        self._path = path

    @cached_property
    def catalog(self) -> Catalog:
        return Catalog(self._path / CATALOG)

    @cached_property
    def files(self) -> list[Path]:
        try:
            files = sorted(self._path.iterdir())
        except OSError:
            return []
        return [file for file in files if file.name.removesuffix(".gz").endswith(_EXTENSIONS) and _is_file(file)]


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:
        return False


def _may_declare(file: Path, iri: str) -> bool:
    """Whether the start of a file speaks of an ontology and has the IRI, or in OBO its short form."""
    try:
        start = next(Source.of(file).chunks(), "")
    except InputError:
        return False
    return ("Ontology" in start and _key(iri) in start) or f"ontology: {Path(iri).stem}\n" in start
