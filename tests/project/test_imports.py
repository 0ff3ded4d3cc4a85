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
        ("core/deep/a.py", "from ...api import files", "omqkit.output.files"),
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
