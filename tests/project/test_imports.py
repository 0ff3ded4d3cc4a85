import subprocess
import sys

import pytest

from support.needs import ROOT


def check_imports(root):
    return subprocess.run([sys.executable, ROOT / ".ci/imports.py", root], capture_output=True, text=True)


def test_the_project_imports_one_way():
    assert check_imports(ROOT).stdout == "Imports run one way.\n"


@pytest.mark.parametrize(
    ("file", "statement", "name"),
    [
        ("core/a.py", "from omqkit.owl_bridge.text import read_text", "omqkit.owl_bridge.text.read_text"),
        ("core/a.py", "def f():\n    import rdflib.term", "rdflib.term"),
        ("core/deep/a.py", "from ...api import files", "omqkit.api.files"),
        ("owl_bridge/a.py", "from omqkit import Ontology", "omqkit.Ontology"),
        ("owl_bridge/a.py", "import omqkit", "omqkit"),
    ],
)
def test_an_import_against_the_direction_is_named(tmp_path, file, statement, name):
    (tmp_path / file).parent.mkdir(parents=True)
    (tmp_path / file).write_text(f"from omqkit.core import rules\nfrom . import b\n{statement}\n")
    done = check_imports(tmp_path)
    assert done.returncode == 1
    assert [line.split()[-1] for line in done.stdout.splitlines()] == [name]


def project(root, imports):
    for file, name in imports.items():
        (root / file).parent.mkdir(parents=True, exist_ok=True)
        (root / file).write_text(f"def later():\n    import {name}\n")
    done = check_imports(root)
    return done.returncode, done.stdout.splitlines()


@pytest.mark.parametrize(
    ("layer", "package"), [("core", "omqkit.core"), ("owl_bridge", "omqkit.owl_bridge"), ("plugin", "omqkit")]
)
def test_a_cycle_among_folders_and_top_files_is_named(tmp_path, layer, package):
    imports = {f"{layer}/a/one.py": f"{package}.b", f"{layer}/b.py": f"{package}.a.two", f"{layer}/a/two.py": "math"}
    steps = [f"  {layer}/a/one.py:2 imports {layer}/b", f"  {layer}/b.py:2 imports {layer}/a"]
    assert project(tmp_path, imports) == (1, ["a cycle of imports:", *steps])


def test_the_files_of_one_folder_may_import_each_other(tmp_path):
    imports = {"core/a/one.py": "omqkit.core.a.two", "core/a/two.py": "omqkit.core.a.one"}
    assert project(tmp_path, imports) == (0, ["Imports run one way."])


def test_the_checker_of_proofs_reaches_no_search_even_by_a_detour(tmp_path):
    imports = {"core/verify/a.py": "omqkit.core.b", "core/b.py": "omqkit.core.fast.c", "core/fast/c.py": "math"}
    code, lines = project(tmp_path, imports)
    assert (code, lines[0]) == (1, "core/verify must not reach core/fast:")
