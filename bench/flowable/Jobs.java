import com.zaxxer.hikari.HikariDataSource;
import java.util.Collections;
import java.util.Map;
import java.util.Scanner;
import java.util.concurrent.Callable;
import java.util.concurrent.Executors;
import org.flowable.engine.ProcessEngine;
import org.flowable.engine.ProcessEngineConfiguration;

/** For each number on standard input, does that many jobs in Flowable, and then prints "done". */
public class Jobs {
  static final String PROCESS = """
      <definitions xmlns="http://www.omg.org/spec/BPMN/20100524/MODEL"
          xmlns:flowable="http://flowable.org/bpmn" targetNamespace="bench">
        <process id="job" isExecutable="true">
          <startEvent id="begin"/>
          <userTask id="work" name="${title}" flowable:assignee="ana"/>
          <userTask id="approve" name="Approve" flowable:assignee="ben"/>
          <endEvent id="end"/>
          <sequenceFlow id="a" sourceRef="begin" targetRef="work"/>
          <sequenceFlow id="b" sourceRef="work" targetRef="approve"/>
          <sequenceFlow id="c" sourceRef="approve" targetRef="end"/>
        </process>
      </definitions>""";

  static Void job(ProcessEngine engine) {
    var tasks = engine.getTaskService();
    var process = engine.getRuntimeService().startProcessInstanceByKey("job", Map.of("title", "Repair a payment"));
    for (int step = 0; step < 2; step++) {
      tasks.complete(tasks.createTaskQuery().processInstanceId(process.getId()).singleResult().getId());
    }
    return null;
  }

  public static void main(String[] args) throws Exception {
    int threads = Integer.parseInt(args[0]);
    var database = new HikariDataSource();
    // A caller that runs out of ids takes a second connection, and with none to spare all would wait for ever.
    database.setMaximumPoolSize(threads + 1);
    database.setJdbcUrl(System.getenv("JDBC_URL"));
    var engine = ProcessEngineConfiguration.createStandaloneProcessEngineConfiguration()
        .setDataSource(database)
        .setDatabaseSchemaUpdate("true")
        .setHistory("audit")
        .buildProcessEngine();
    engine.getRepositoryService().createDeployment().addString("job.bpmn20.xml", PROCESS).deploy();

    var callers = Executors.newFixedThreadPool(threads);
    Callable<Void> job = () -> job(engine);
    for (var input = new Scanner(System.in); input.hasNextInt(); ) {
      for (var result : callers.invokeAll(Collections.nCopies(input.nextInt(), job))) result.get();
      System.out.println("done");
    }
    System.exit(0);
  }
}
