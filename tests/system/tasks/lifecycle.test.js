import { COMMAND_NAMES } from '../../../shared/tasks/commands.js';
import { newWorkspace, until } from '../../support/baton.js';
import { taskIn } from '../../support/tasks.js';
import { connectTemporal } from '../../support/temporal.js';

const stay = (status) => ({
  edit: status,
  comment: status,
  report: status,
  delegate: status,
  cancel: 'cancelled',
  delete: 'gone',
});
const handOver = { assign: 'assigned', release: 'created' };
const work = {
  review: 'in_review',
  request_auth: 'auth_required',
  block: 'blocked',
  fail: 'failed',
  interrupt: 'interrupted',
  suspend: 'suspended',
};

/** Where each command leads from each status. A pair that is not here must be refused. `transition` asks for `assigned`. */
const TABLE = {
  created: {
    ...stay('created'),
    assign: 'assigned',
    claim: 'assigned',
    refuse: 'rejected',
    transition: 'assigned',
  },
  assigned: { ...stay('assigned'), ...handOver, ...work, start: 'in_progress' },
  in_progress: { ...stay('in_progress'), ...handOver, ...work, transition: 'assigned' },
  in_review: {
    ...stay('in_review'),
    approve: 'completed',
    reject: 'assigned',
    rework: 'in_progress',
    transition: 'assigned',
  },
  auth_required: {
    ...stay('auth_required'),
    authorize: 'assigned',
    deny: 'cancelled',
    transition: 'assigned',
  },
  blocked: { ...stay('blocked'), ...handOver, unblock: 'assigned', transition: 'assigned' },
  failed: { ...stay('failed'), ...handOver, retry: 'assigned', transition: 'assigned' },
  interrupted: { ...stay('interrupted'), ...handOver, resume: 'assigned', transition: 'assigned' },
  suspended: { ...stay('suspended'), ...handOver, resume: 'assigned', transition: 'assigned' },
  completed: { delete: 'gone' },
  cancelled: { delete: 'gone' },
  rejected: { delete: 'gone' },
};

const ALL_COMMANDS = [...new Set(Object.values(TABLE).flatMap(Object.keys))];

function inputFor(command, status) {
  const fields = {
    assign: { assignee: 'dev' },
    edit: { changes: { priority: 'low' } },
    comment: { note: 'Noted' },
    delegate: { title: 'A part of it' },
    transition: { to: 'assigned' },
  };
  return { actor: ['in_review', 'auth_required'].includes(status) ? 'ben' : 'ana', ...fields[command] };
}

let workspace, temporal;
beforeAll(async () => {
  workspace = await newWorkspace();
  temporal = connectTemporal();
});
afterAll(() => temporal.connection.close());

test("the table names every command but the board's", () => {
  expect([...ALL_COMMANDS, 'move'].toSorted()).toEqual(COMMAND_NAMES.toSorted());
});

describe.each(Object.entries(TABLE))('from %s', (status, accepted) => {
  const refused = ALL_COMMANDS.filter((command) => !accepted[command]);

  test('each command in the table leads where it says, as one new version', async () => {
    const results = Object.keys(accepted).map(async (command) => {
      const before = await taskIn(workspace, status);
      const answer = await workspace.admin.tasks.send(before.id, command, inputFor(command, status));
      expect(answer.version).toBe(before.version + 1);
      const stored = await workspace.http('GET', `/tasks/${before.id}`);
      return [command, stored.status === 404 ? 'gone' : stored.body.status];
    });
    expect(Object.fromEntries(await Promise.all(results))).toEqual(accepted);
  });

  test('every other command is refused, and the task stays as it was', async () => {
    const task = await taskIn(workspace, status);
    const allowed = Object.keys(accepted).filter((command) => command !== 'transition');
    expect(task.allowed_commands.toSorted()).toEqual(allowed.toSorted());

    for (const command of refused) {
      const { status: code, body } = await workspace.http(
        'POST',
        `/tasks/${task.id}/${command}`,
        inputFor(command, status),
      );
      expect({ command, status: code, body }).toMatchObject({
        command,
        status: 409,
        body: { code: 'invalid_transition', task_status: status, allowed_commands: task.allowed_commands },
      });
    }
    expect(await workspace.admin.tasks.get(task.id)).toEqual(task);
  });
});

test.each(Object.keys(TABLE).filter((status) => TABLE[status].cancel))(
  'from %s, the workflow refuses the same commands as bare signals',
  async (status) => {
    const task = await taskIn(workspace, status);
    const refused = ALL_COMMANDS.filter((command) => !TABLE[status][command]);
    const handle = temporal.workflow.getHandle(workspace.workflowId(task.id));
    for (const command of refused) await handle.signal(command, inputFor(command, status));

    const refusals = await until(async () => {
      const events = (await workspace.admin.tasks.history(task.id)).filter(
        ({ type }) => type === 'task.command_refused',
      );
      return events.length >= refused.length && events;
    });
    expect(refusals.map(({ data }) => [data.command, data.code])).toEqual(
      refused.map((name) => [name, 'invalid_transition']),
    );
    expect(await handle.query('task')).toEqual(task);
  },
);
