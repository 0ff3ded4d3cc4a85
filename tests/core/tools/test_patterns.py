from omqkit.core.tools.patterns import possessive


def test_a_failed_round_consumes_nothing():
    assert possessive(r"a(?:\.*+b)*+").match("a.b..")[0] == "a.b"


def test_brackets_that_are_only_text_stay():
    assert possessive(r"\)*+[()*+]").fullmatch("))|") is None
    assert possessive(r"\)*+[()*+]").fullmatch("))*")
