"""The quick way through N-Triples gives just what the parser gives."""

import gzip
from itertools import chain
from random import Random

import pytest

import omqkit
from omqkit.core.errors import InputError
from omqkit.databases.database import Database
from omqkit.databases.loading import batches_from_files
from omqkit.owl_bridge import data
from omqkit.owl_bridge.data import read_triples, triples_in_batch

XSD = "http://www.w3.org/2001/XMLSchema#"
PLAIN = "".join(f'<urn:s{i}> <urn:p> <http://x/é#{i}> .\n<urn:s{i}> <urn:p> "a <b> . {i}"@en .\n' for i in range(30))
ODD_LINES = [
    f'<urn:s> <urn:p> "1"^^<{XSD}integer> .',
    f'<urn:s> <urn:p> "1"^^<{XSD}string> .',
    '<urn:s> <urn:p> "x"@EN .',
    '<urn:s> <urn:p> "x"@en-GB .',
    '<urn:s> <urn:p> "\\u00e9\\"" .',
    '<urn:s> <urn:p> "a\tb\x7f" .',
    '<urn:s> <urn:p> "" .',
    "<urn:\\u00e9> <urn:p> <urn:o> .",
    "<relative> <urn:p> <#other> .",
    "_:a <urn:p> _:b .",
    "<urn:s> <urn:p> <urn:o> <urn:graph> .",
    "<urn:s> <urn:p> <urn:o> . # <urn:s> <urn:p> <urn:no> .",
    '<urn:s> <urn:p> """\n<urn:s> <urn:p> <urn:no> .\n""" .',
    "",
    "<urn:a b> <urn:p> <urn:o> .",
    "<urn:s> <urn:p\n> <urn:o> .",
    "<urn:s> <urn:p> urn:o> .",
    "<urn:s> <urn:p> <urn:o .",
    '<urn:s> <urn:p> <"x" .',
    '<urn:s> <urn:p> "x"> .',
    "# a comment",
    "_:b <urn:p> <urn:o> . <urn:s> <urn:p> _:c .",
    "<urn:s>\t<urn:p>  <urn:o>.",
    "<urn:s> <urn:p> <http://x/a|b> .",
    "<urn:s> <urn:p> <<( <urn:a> <urn:b> <urn:c> )>> .",
    "@prefix : <urn:> . :s :p [], 1 .",
    "<urn:s> <urn:p>",
]


def loaded(*files, progress=False):
    with batches_from_files(files, progress=progress, fetch=False) as batches:
        return list(chain.from_iterable(map(triples_in_batch, batches)))


def outcome(read):
    try:
        return sorted(read())
    except InputError as error:
        return str(error)


@pytest.mark.parametrize("line", ODD_LINES)
@pytest.mark.parametrize("chunk", [20, 50, 1 << 16])
def test_any_line_among_plain_ones(tmp_path, monkeypatch, line, chunk):
    monkeypatch.setattr(data, "_CHARACTERS_AT_ONCE", chunk)
    file = tmp_path / "data.nt"
    file.write_text(f"{PLAIN}{line}\n{PLAIN}")
    assert outcome(lambda: loaded(file)) == outcome(lambda: list(read_triples(file)))


def random_document(rng):
    lines = PLAIN.splitlines()
    for _ in range(rng.randrange(4)):
        line = rng.choice(rng.choice([ODD_LINES, lines]))
        if rng.random() < 0.5:
            at = rng.randrange(len(line) + 1)
            line = line[:at] + rng.choice(["", *'<>"\\ \t\n\r#.@^_:%|/A\0\x85\u2028']) + line[at + rng.randrange(2) :]
        lines.insert(rng.randrange(0 if rng.random() < 0.1 else 52, len(lines) + 1), line)
    return "\n".join(lines) + rng.choice(["", "\n"])


def test_damaged_documents_give_the_parsers_triples_or_its_error(tmp_path, monkeypatch):
    file, kinds = tmp_path / "data.nt", set()
    for seed in range(1500):
        rng = Random(seed)
        monkeypatch.setattr(data, "_CHARACTERS_AT_ONCE", rng.choice([30, 100, 1000, 1 << 16]))
        file.write_bytes(random_document(rng).encode())
        expected = outcome(lambda: read_triples(file))
        assert outcome(lambda: loaded(file)) == expected, seed
        kinds.add(type(expected))
    assert kinds == {list, str}


def test_comments_escapes_and_blank_nodes_do_not_end_the_quick_way(tmp_path, monkeypatch):
    file = tmp_path / "data.nt"
    file.write_text(f'# a header\n_:a <urn:p> "\\u00e9"@en-GB .\n{PLAIN}<urn:s> <urn:p> _:a .')
    expected = sorted(read_triples(file))
    monkeypatch.setattr(data, "read_triples", None)
    assert sorted(loaded(file)) == expected


@pytest.mark.parametrize("progress", [False, True])
def test_plain_files_need_no_parser(tmp_path, monkeypatch, progress):
    file = tmp_path / "data.nt.gz"
    file.write_bytes(gzip.compress(PLAIN.replace("\n", "\r\n").encode("utf-16")))
    expected = list(read_triples(file))
    monkeypatch.setattr(data, "read_triples", None)
    assert loaded(file, file, progress=progress) == expected * 2 != []


def test_blank_nodes_of_different_files_stay_apart(tmp_path):
    files = [tmp_path / "one.ttl", tmp_path / "two.ttl"]
    for file in files:
        file.write_text(f"_:b <urn:in> <urn:{file.stem}> . _:b <urn:has> [] .")
    with Database.open("sqlite:///:memory:") as database:
        database.load(files)
        database.load(files[:1])
        assert database.engine.rows("SELECT count(*), count(DISTINCT s) FROM triples") == [(4, 2)]


@pytest.mark.parametrize("text", ["", "# the export failed\n", "@prefix : <urn:> ."])
def test_a_file_without_triples_gets_a_warning(tmp_path, text):
    (tmp_path / "empty.nt").write_text(text)
    (tmp_path / "full.nt").write_text(PLAIN)
    with pytest.warns(omqkit.OmqkitWarning) as caught:
        assert omqkit.load(tmp_path / "empty.nt", tmp_path / "full.nt", db="sqlite:///:memory:") == 60
    assert [str(warning.message) for warning in caught] == [f"{tmp_path / 'empty.nt'} has no triples"]
