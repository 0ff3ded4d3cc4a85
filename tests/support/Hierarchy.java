import java.io.BufferedReader;
import java.io.File;
import java.io.InputStreamReader;
import java.nio.charset.StandardCharsets;
import org.semanticweb.HermiT.Configuration;
import org.semanticweb.HermiT.Reasoner;
import org.semanticweb.owlapi.apibinding.OWLManager;
import org.semanticweb.owlapi.model.OWLClass;
import org.semanticweb.owlapi.model.OWLOntology;

/** Reads the name of an ontology's file. Prints each class with each of its superclasses, a pair a line. */
public class Hierarchy {
    public static void main(String[] arguments) throws Exception {
        String file = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8)).readLine();
        OWLOntology ontology = OWLManager.createOWLOntologyManager().loadOntologyFromOntologyDocument(new File(file));
        Configuration configuration = new Configuration();
        configuration.ignoreUnsupportedDatatypes = true;
        Reasoner reasoner = new Reasoner(configuration, ontology);
        for (OWLClass sub : ontology.getClassesInSignature()) {
            for (OWLClass sup : reasoner.getSuperClasses(sub, false).getFlattened()) {
                System.out.println(sub.getIRI() + " " + sup.getIRI());
            }
            for (OWLClass same : reasoner.getEquivalentClasses(sub)) {
                System.out.println(sub.getIRI() + " " + same.getIRI());
            }
        }
    }
}
