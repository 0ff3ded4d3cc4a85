import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.nio.charset.StandardCharsets;
import org.semanticweb.HermiT.Configuration;
import org.semanticweb.HermiT.Configuration.BlockingStrategyType;
import org.semanticweb.HermiT.Configuration.ExistentialStrategyType;
import org.semanticweb.HermiT.Reasoner;
import org.semanticweb.owlapi.apibinding.OWLManager;
import org.semanticweb.owlapi.io.StringDocumentSource;
import org.semanticweb.owlapi.model.OWLOntology;
import org.semanticweb.owlapi.reasoner.TimeOutException;
import uk.ac.manchester.cs.owlapi.modularity.ModuleType;
import uk.ac.manchester.cs.owlapi.modularity.SyntacticLocalityModuleExtractor;

/**
 * Reads ontologies in functional syntax, one a line. One after a "+" is the TBox from then on. For any other, prints 1
 * if HermiT finds it consistent with the TBox, 0 if not, and ? if it runs out of time.
 *
 * HermiT gets the OWL API's locality module for the names of the question. Each model of that extends to the TBox.
 */
public class Modules {
    public static void main(String[] arguments) throws Exception {
        BufferedReader input = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
        SyntacticLocalityModuleExtractor modules = null;
        for (String line; (line = input.readLine()) != null; ) {
            if (line.startsWith("+")) {
                OWLOntology tbox = parse(line.substring(1));
                modules = new SyntacticLocalityModuleExtractor(tbox.getOWLOntologyManager(), tbox, ModuleType.STAR);
                continue;
            }
            OWLOntology question = parse(line);
            question.getOWLOntologyManager().addAxioms(question, modules.extract(question.getSignature()));
            System.out.println(consistent(question, Long.parseLong(arguments[0])));
            System.out.flush();
        }
    }

    /** Each strategy is complete, but none is fast on everything. Reusing individuals keeps most models small. */
    private static char consistent(OWLOntology ontology, long mostMilliseconds) {
        for (long milliseconds : new long[] {mostMilliseconds / 10, mostMilliseconds}) {
            for (boolean reuse : new boolean[] {true, false}) {
                Configuration configuration = new Configuration();
                configuration.individualTaskTimeout = milliseconds;
                if (reuse) {
                    configuration.existentialStrategyType = ExistentialStrategyType.INDIVIDUAL_REUSE;
                } else {
                    configuration.blockingStrategyType = BlockingStrategyType.SIMPLE_CORE;
                }
                Reasoner reasoner = new Reasoner(configuration, ontology);
                try {
                    return reasoner.isConsistent() ? '1' : '0';
                } catch (TimeOutException late) {
                    continue;
                } finally {
                    reasoner.dispose();
                }
            }
        }
        return '?';
    }

    private static OWLOntology parse(String text) throws Exception {
        OWLOntology ontology = OWLManager.createOWLOntologyManager().createOntology();
        new org.coode.owlapi.functionalparser.OWLFunctionalSyntaxOWLParser()
            .parse(new StringDocumentSource(text), ontology);
        return ontology;
    }
}
