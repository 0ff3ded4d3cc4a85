"""Bad usage, bad input and hostile surroundings end with one message, the right code and no partial output."""

import os
import resource
import signal
import subprocess
import sys

import pytest

from omqkit import Ontology
from support.cli import omqkit, succeeding
from support.samples import CREW, ROSTER, THYROID, files

COMMAND = [sys.executable, "-B", "-c", "import sys; from omqkit.cli import main; sys.exit(main())"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["frobnicate"], "invalid choice"),
        (["check"], "the ontology is missing"),
        (["check", "gone.owl"], "gone.owl: no such file"),
        (["check", CREW[0], "gone.rq"], "gone.rq: no such file"),
        (["check", CREW[0], CREW[0]], "crew.owl:1:"),
        (["check", CREW[0], "--class", "Pilto"], "did you mean Pilot?"),
        (["check", *CREW, "--schema", "gone.txt"], "gone.txt: no such file"),
        (["check", *CREW, "--timeout", "0"], "positive number"),
        (["check", *CREW, "--timeout", "nan"], "positive number"),
        (["check", *CREW, "--require", "sql"], "invalid choice"),
        (["check", *CREW, "--program", "p.lp"], "an ontology does not go with --program"),
        (["check", "--program", "p.lp", "--schema", "s.txt"], "--schema does not go with --program"),
        (["rewrite", *CREW, "--to", "ucq", "--approximate", "1,2"], "approximate applies to datalog"),
        (["rewrite", *CREW, "--to", "datalog", "--approximate", "1"], "expected two numbers"),
        (["rewrite", *CREW, "--to", "datalog", "--approximate", "1,2", "--narrow"], "exclude each other"),
        (["rewrite", CREW[0], "--to", "r2rml"], "a mapping is needed"),
        (["rewrite", CREW[0], "--views", "--to", "datalog"], "no other kind of rewriting"),
        (["rewrite", *CREW, "--views"], "not for queries"),
        (["answer", *CREW], "there is no data"),
        (["answer", *CREW, "--data", ROSTER, "gone.ttl"], "gone.ttl: no such file"),
        (["answer", *CREW, "--data", ROSTER, "--db", "sqlite:///:memory:"], "not both"),
        (["answer", *CREW, "--db", "sqlite:///gone.db"], "no such database file"),
        (["answer", *CREW, "--data", ROSTER, "--out", ROSTER], "takes a folder"),
        (["load", "gone.ttl", "--db", "sqlite:///new.db"], "gone.ttl: no such file"),
        (["report", *CREW, "-o", "gone/report.html"], "there is no folder gone"),
        (["annotate", *CREW, "-o", "."], "it is a folder"),
    ],
)
def test_bad_input_gets_exit_2_and_one_line(arguments, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    code, out, err = omqkit(*arguments)
    assert (code, out, len(err.splitlines())) == (2, "", 1)
    assert err.startswith("omqkit: error: ")
    assert cause in err
    assert list(tmp_path.iterdir()) == []


def test_a_rewriting_that_does_not_exist_is_told_from_one_that_was_not_found():
    code, out, err = omqkit("rewrite", *THYROID, "--to", "ucq")
    assert (code, out, "has no rewriting" in err) == (3, "", True)
    code, out, err = omqkit("rewrite", *THYROID, "--to", "ucq", "--timeout", "1e-9")
    assert (code, out, "the budget ran out" in err) == (3, "", True)


@pytest.mark.parametrize("option", [[], ["--bd"], ["--data"], ["--format"], ["--traceback", "--schema"]])
def test_a_misplaced_url_does_not_show_its_password(option):
    code, _, err = omqkit("answer", *CREW, *option, "postgresql://ada:hunter2@localhost/crew")
    assert (code, "localhost" in err, "hunter2" in err) == (2, True, False)


def test_a_traceback_is_opt_in(monkeypatch):
    monkeypatch.setattr(Ontology, "check", lambda *_: 1 / 0)
    code, _, err = omqkit("check", *CREW)
    assert (code, "internal error" in err, "Traceback" in err) == (70, True, False)
    assert "Traceback" in omqkit("check", *CREW, "--traceback").err


def test_an_interrupt_inside_the_sat_solver_is_no_internal_error():
    script = """
import os, signal, subprocess, sys, omqkit
from pysat.examples.genhard import PHP
from omqkit.cli import main
from omqkit.core.budget import Budget
from omqkit.core.propositional.sat import Solver
def check(*_):
    solver = Solver(PHP(20).clauses)
    subprocess.Popen(["sh", "-c", f"sleep 0.5; kill -INT {os.getpid()}"])
    solver.solve([], Budget(), "")
signal.signal(signal.SIGINT, signal.default_int_handler)
omqkit.Ontology.check = check
sys.exit(main())"""
    done = subprocess.run([sys.executable, "-c", script, "check", *CREW], capture_output=True, timeout=60)
    assert (done.returncode, done.stderr) == (130, b"omqkit: interrupted\n")


def test_help_lists_the_commands_and_each_has_its_own():
    listing = succeeding("--help").partition("commands:\n")[2].partition("\n\n")[0]
    commands = [line.split()[0] for line in listing.splitlines()]
    assert commands == ["check", "explain", "rewrite", "answer", "load", "annotate", "report", "reduce", "verify"]
    assert all(succeeding(command, "--help").startswith(f"usage: omqkit {command} ") for command in commands)
    assert succeeding("--version").startswith("omqkit 0.")


def test_a_closed_pipe_ends_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*COMMAND, "check", *CREW], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


def run_on_a_full_disk(*arguments, **streams):
    """No file may grow past 100 bytes."""

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))

    return subprocess.run([*COMMAND, *arguments], preexec_fn=limit, stderr=subprocess.PIPE, text=True, **streams)


def test_a_full_disk_leaves_no_part_of_a_redirected_result(tmp_path):
    with (tmp_path / "out.sql").open("w") as out:
        done = run_on_a_full_disk("rewrite", *CREW, stdout=out)
    assert (done.returncode, done.stderr) == (2, "omqkit: error: cannot write the result: File too large\n")
    assert (tmp_path / "out.sql").read_text() == ""


def test_a_full_disk_leaves_the_old_files_as_they_were(tmp_path):
    files(tmp_path, Pilot_tsv="old", Flight_tsv="old")
    classes = ["--class", "Pilot", "--class", "Flight", "--class", "CrewMember"]
    (data,) = files(tmp_path.parent, many_ttl="".join(f":p{n} a <http://example.org/crew#Flight> ." for n in range(9)))
    done = run_on_a_full_disk("answer", CREW[0], *classes, "--format", "tsv", "--out", tmp_path, "--data", data)
    assert (done.returncode, "Flight.tsv: cannot be written" in done.stderr) == (2, True)
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == {"Pilot.tsv": "old\n", "Flight.tsv": "old\n"}


@pytest.mark.parametrize("interruption", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_leaves_nothing_behind(tmp_path, interruption):
    os.mkfifo(tmp_path / "data.nt")
    arguments = ["load", ROSTER, tmp_path / "data.nt", "--db", f"sqlite:///{tmp_path}/new.db"]
    process = subprocess.Popen(
        [*COMMAND, *arguments],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job inherits it ignored
    )
    with (tmp_path / "data.nt").open("w"):  # returns once the command is reading
        process.send_signal(interruption)
    out, err = process.communicate(timeout=60)
    assert (process.returncode, out, err.endswith(b"omqkit: interrupted\n"), b"Traceback" in err) == (
        130,
        b"",
        True,
        False,
    )
    assert [file.name for file in tmp_path.iterdir()] == ["data.nt"]


def test_output_is_utf_8_whatever_the_locale_and_a_label_cannot_drive_the_terminal(tmp_path):
    (ontology,) = files(tmp_path, o_ttl=':A a owl:Class ; rdfs:label "Größe\\u001b[2J" .')
    done = subprocess.run([*COMMAND, "check", ontology], capture_output=True, env={"PYTHONIOENCODING": "ascii"})
    assert "Größe\\x1b[2J" in done.stdout.decode()
    assert b"\x1b" not in done.stdout
