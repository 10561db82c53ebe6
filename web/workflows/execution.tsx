import { Link } from 'wouter';
import type { BatonClient } from '../../client/client.js';
import type { Execution as ExecutionData } from '../../shared/definitions/execution.js';
import type { Graph } from '../../shared/definitions/graph.js';
import { useApi, useRole, useSession } from '../shell/session.js';
import { TaskLink, Values } from '../task/facts.js';
import { FormButton } from '../ui/form.js';
import { Header } from '../ui/layout.js';
import { StatusMark } from '../ui/marks.js';
import { Failure, Loaded } from '../ui/states.js';
import { words } from '../ui/words.js';
import { Canvas } from './canvas.js';
import { legible } from './drawing.js';

/** The graph as it was at activation. */
async function graphOf(
  { workflows }: BatonClient,
  { definition_id: id, definition_revision }: ExecutionData,
): Promise<Graph> {
  const current = await workflows.get(id);
  if (current.revision === definition_revision) return legible(current);
  const { data } = await workflows.versions(id, { limit: 200 });
  return legible(data.find(({ snapshot }) => snapshot.revision <= definition_revision)?.snapshot ?? current);
}

function Picture({ execution }: { execution: ExecutionData }) {
  const graph = useApi(['graph', execution.id], (client) => graphOf(client, execution));
  function remarkOn(id: string) {
    const node = execution.node_executions.find(({ node_id }) => node_id === id);
    // The walk reaches the end as soon as every task exists, which is before they are done.
    if (node?.node_type === 'end')
      return {
        status: execution.completed_at ? execution.status : 'pending',
        text: words(execution.completed_at ? execution.status : 'pending'),
      };
    if (node?.branch != null) return { status: node.status, text: node.branch ? 'Yes' : 'No' };
    return (
      node && {
        status: node.status,
        text: [words(node.task_status ?? node.status), node.assigned_to].filter(Boolean).join(' · '),
      }
    );
  }
  return (
    <Loaded query={graph}>
      {(data) => <Canvas graph={data} remarkOn={remarkOn} nodesDraggable={false} nodesConnectable={false} />}
    </Loaded>
  );
}

export default function Execution({ id }: { id: string }) {
  const { executions } = useSession().client;
  const isManager = useRole('manager');
  const query = useApi(['execution', id], () => executions.get(id));
  return (
    <Loaded query={query}>
      {(execution) => (
        <>
          <Header title={execution.name}>
            <StatusMark status={execution.status} />
            {isManager && !execution.completed_at && (
              <FormButton label="Cancel execution" onSubmit={() => executions.cancel(id)}>
                <p>This cannot be undone.</p>
              </FormButton>
            )}
          </Header>
          <div className="workbench">
            <Picture execution={execution} />
            <aside className="stack" aria-label="Details">
              <Failure error={execution.error} />
              <h2>Tasks</h2>
              {execution.node_executions.map(
                ({ task_id }) => task_id && <TaskLink key={task_id} id={task_id} />,
              )}
              {Object.keys(execution.context).length > 0 && (
                <>
                  <h2>Variables</h2>
                  <Values of={execution.context} />
                </>
              )}
              <Link href={`/workflows/${execution.definition_id}`}>Open the workflow</Link>
            </aside>
          </div>
        </>
      )}
    </Loaded>
  );
}
