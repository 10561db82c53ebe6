import { createHash, randomUUID } from 'node:crypto';
import pLimit from 'p-limit';
import { z } from 'zod';
import type { Caller } from '../../shared/access/keys.js';
import { groupWorkflowId } from '../../shared/groups/address.js';
import { type Group, groupSchema, type NewGroup, newGroupSchema } from '../../shared/groups/group.js';
import { parseInput } from '../../shared/input/parse.js';
import { pageFields, pageOf } from '../../shared/input/query.js';
import { withoutNulls } from '../../shared/json.js';
import { Refusal } from '../../shared/problems.js';
import { parseCommand } from '../../shared/tasks/commands.js';
import { decide } from '../../shared/tasks/decide.js';
import { TASK_CHANGED_SIGNAL } from '../../shared/tasks/watching.js';
import {
  checkGroup,
  createGroup,
  findGroup,
  listGroups,
  readGroup,
  turnGroup,
} from '../../store/groups/groups.js';
import { queueSignals } from '../../store/signals/outbox.js';
import type { Api, ApiContext } from '../context.js';
import { idParams as params, route } from '../route.js';
import { repeatHeaders, withHeaders } from '../tasks/headers.js';
import { sayPartlyApplied } from '../tasks/partly-applied.js';
import { accepted, sendAs } from '../tasks/requests.js';

const response = { 200: groupSchema };

/** An assignment's turns and claims become the task's own, before any of the tasks can be let in. */
async function editTasks({ db, tasks }: ApiContext, caller: Caller, input: NewGroup): Promise<void> {
  const stored = await checkGroup(db, caller.workspace, input);
  const edits = input.assignments.flatMap(({ task_id, max_turns, resource_claims }) => {
    const task = stored.get(task_id);
    const claims = resource_claims && [...new Set([...(task?.resource_claims ?? []), ...resource_claims])];
    const changes = withoutNulls({ max_turns, resource_claims: claims });
    return task && Object.keys(changes).length > 0 ? { task, changes } : [];
  });
  // Each edit commits by itself, so all are tried out before the first is sent.
  for (const { task, changes } of edits) {
    const edit = parseCommand(
      'edit',
      { changes, actor: caller.agent, actor_role: caller.role },
      randomUUID(),
    );
    accepted(decide(task, edit, Date.now()));
  }
  await pLimit(16)
    .map(edits, async ({ task, changes }) =>
      accepted(await sendAs(tasks, caller, task.id, 'edit', { changes })),
    )
    .catch(sayPartlyApplied);
}

async function start(context: ApiContext, caller: Caller, input: NewGroup): Promise<Group> {
  // A repeated request must meet the first one, so an id that the caller leaves out follows from the request.
  const id =
    input.group_id ??
    `group-${createHash('sha256')
      .update(input.request_id ?? randomUUID())
      .digest('hex')
      .slice(0, 20)}`;
  const address = { workspace: caller.workspace, id };
  if (!(await findGroup(context.db, address))) await editTasks(context, caller, input);
  return createGroup(context.db, address, caller.agent, input);
}

export function groupRoutes(app: Api, context: ApiContext): void {
  const { db } = context;
  app.post(
    '/groups',
    route('manager', 'groups.create', 'Run existing tasks side by side, so many at a time', {
      headers: repeatHeaders,
      body: newGroupSchema,
      response: { 201: groupSchema },
    }),
    async (request, reply) =>
      reply
        .code(201)
        .send(
          await start(
            context,
            request.caller,
            parseInput(newGroupSchema, withHeaders(request, request.body)),
          ),
        ),
  );

  app.get(
    '/groups',
    route('viewer', 'groups.list', 'List groups, newest first', {
      querystring: z.strictObject(pageFields()),
      response: { 200: pageOf(groupSchema) },
    }),
    ({ caller, query }) => listGroups(db, caller.workspace, query),
  );

  app.get(
    '/groups/:id',
    route('viewer', 'groups.get', "Read a group's progress and outcomes", { params, response }),
    ({ caller, params: { id } }) => readGroup(db, { workspace: caller.workspace, id }),
  );

  app.post(
    '/groups/:id/cancel',
    route('manager', 'groups.cancel', 'Cancel a group and its open tasks', { params, response }),
    async ({ caller, params: { id } }) => {
      const address = { workspace: caller.workspace, id };
      const group =
        (await turnGroup(db, address, 0, `Group ${id} was cancelled by ${caller.agent}`)) ??
        (await readGroup(db, address));
      if (group.status === 'completed')
        throw new Refusal('invalid_transition', `Group ${id} has already completed.`);
      await db.write(queueSignals([{ workflow_id: groupWorkflowId(address), signal: TASK_CHANGED_SIGNAL }]));
      return group;
    },
  );
}
