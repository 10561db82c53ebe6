import type { BatonClient } from '../../client/index.js';
import type { Execution } from '../../shared/definitions/execution.js';
import type { ExpectedExecution } from '../records.js';
import { type Caller, command } from './caller.js';

const CHECK = `
workflow_definition:
  name: Check
  version: 1.0.0
  is_subworkflow: true
  outputs: [{ name: verdict, type: string }]
  steps:
    - { id: both, type: parallel_split, branches: [left, right] }
    - { id: left, title: Left }
    - { id: right, title: Right }
    - { id: decide, title: Decide, possible_outcomes: [pay, decline], depends_on: [left, right] }
`;

const INVOICE = `
workflow_definition:
  name: Invoice
  steps:
    - id: check
      type: subworkflow
      subworkflow_id: check
      version: 1.0.0
      output_bindings: { verdict: '@child.tasks.decide.outcome' }
    - { id: payable, type: conditional, condition: verdict == pay, depends_on: [check] }
    - { id: pay, title: Pay, depends_on: [{ id: payable, branch: true }] }
    - { id: decline, title: Decline, depends_on: [{ id: payable, branch: false }] }
`;

/** Returns the id of the definition. */
export async function setUpGraph(api: BatonClient): Promise<string> {
  const read = async (yaml: string) => {
    const { errors, warnings, ...definition } = await api.workflows.import(yaml);
    return definition;
  };
  await api.subworkflows.publish({ ...(await read(CHECK)), is_subworkflow: true, subworkflow_id: 'check' });
  return (await api.workflows.create(await read(INVOICE))).id;
}

async function runExecution(caller: Caller, definitionId: string): Promise<ExpectedExecution> {
  const { id } = await caller.must<Execution>({
    what: 'activate',
    send: (api, request_id) => api.executions.activate(definitionId, { request_id, project: request_id }),
    mark: (requestId) => `execution.started ${requestId}`,
    gist: (execution) => execution.id,
  });
  const done: string[] = [];
  const taskOf = (node: string) =>
    caller.until(async (api) => {
      const { node_executions } = await api.executions.get(id);
      return node_executions.find(({ node_id }) => node_id === node)?.task_id ?? undefined;
    });
  async function complete(node: string, fields?: object): Promise<void> {
    const task = await taskOf(node);
    await caller.must(command(task, 'claim', 'eve'));
    await caller.must(command(task, 'review', 'eve', fields));
    done.push(node);
  }

  await Promise.all([complete('check::left'), complete('check::right')]);
  const fate = caller.dice.pick(['pay', 'pay', 'decline', 'decline', 'failed', 'cancelled'] as const);
  if (fate === 'failed') {
    await caller.must(command(await taskOf('check::decide'), 'cancel', 'max'));
    return { id, status: fate, done };
  }
  if (fate === 'cancelled') {
    await caller.order({
      what: `cancel ${id}`,
      send: (api) => api.executions.cancel(id),
      mark: () => `execution.cancelled ${id}`,
      refusesRepeats: true,
    });
    return { id, status: fate, done };
  }
  await complete('check::decide', { outcome: fate });
  await complete(fate);
  return { id, status: 'completed', done };
}

/** Runs a graph with a subworkflow, a split and a condition, to each of its ends. */
export async function driveExecutions(caller: Caller, definitionId: string): Promise<void> {
  while (caller.mayBeginMore) caller.records.executions.push(await runExecution(caller, definitionId));
}
