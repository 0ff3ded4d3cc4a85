"""Many questions about one large TBox. For each, HermiT gets only the module that concerns it."""

from support.hermit import HermitError, functional, marker_facts, outside, start_java, stop_java


class HermitOnModules:
    """`fallback` decides a whole ontology in functional syntax where HermiT runs out of time; `gave_up` counts that."""

    def __init__(self, seconds, fallback=None):
        self.gave_up = 0
        self._process, self._fallback = start_java("Modules.java", seconds), fallback
        self._axioms, self._nominals = "", []

    def close(self):
        stop_java(self._process)

    def load(self, tbox):
        self._axioms, self._nominals = functional(tbox.axioms), marker_facts(tbox)
        print(f"+Ontology({self._axioms})", file=self._process.stdin, flush=True)

    def consistent(self, facts, denied=()):
        """Whether the facts have a model in which no pair of a concept and a constant's text in `denied` holds."""
        question = " ".join([functional((), [*facts, *self._nominals]), *(outside(*pair) for pair in denied)])
        print(f"Ontology({question})", file=self._process.stdin, flush=True)
        result = self._process.stdout.readline().strip()
        if result in ("0", "1"):
            return result == "1"
        if not result or not self._fallback:
            raise HermitError("HermiT ran out of time" if result else "the JVM ended")
        self.gave_up += 1
        return self._fallback(f"Ontology(<urn:question> {self._axioms} {question})")
