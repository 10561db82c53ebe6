import { randomUUID } from 'node:crypto';
import { taskIdOf } from '../../client/signals/task-workflows.js';
import type { Caller } from '../../shared/access/keys.js';
import { ID_PATTERN } from '../../shared/input/fields.js';
import { quote } from '../../shared/input/wording.js';
import type { JsonObject } from '../../shared/json.js';
import { invalidField, Refusal } from '../../shared/problems.js';
import { type CommandName, parseCommand } from '../../shared/tasks/commands.js';
import { parseCreation, unwrapTask } from '../../shared/tasks/creation.js';
import { type Outcome, taskNotFound } from '../../shared/tasks/outcome.js';
import { OWN_REQUEST_PREFIX } from '../../shared/tasks/request-ids.js';
import type { Task } from '../../shared/tasks/task.js';
import type { TaskGateway } from './gateway.js';

function assertMayName({ agent, role }: Caller, field: string, named: unknown): void {
  if (role === 'admin' || named == null || named === agent) return;
  throw new Refusal('forbidden', `Only an admin may send another ${field}. This key acts as ${agent}.`);
}

/** The caller, under the name that an admin gives. */
export function actingAs(caller: Caller, actor: string | null | undefined): Caller {
  assertMayName(caller, 'actor', actor);
  return { ...caller, agent: actor ?? caller.agent };
}

/** Binds a body to the caller's key, which alone says who acts and in what role. */
function signedBy(caller: Caller, body: JsonObject): JsonObject {
  const { agent, role } = caller;
  for (const field of ['actor', 'created_by']) assertMayName(caller, field, body[field]);
  if ('actor_role' in body) throw invalidField('actor_role', 'The key gives the role. Leave this out.');
  if (typeof body.request_id === 'string' && body.request_id.startsWith(OWN_REQUEST_PREFIX)) {
    throw invalidField(
      'request_id',
      `${quote(body.request_id)} begins with "${OWN_REQUEST_PREFIX}", which Baton keeps for itself.`,
    );
  }
  return { ...body, actor: body.actor ?? agent, actor_role: role };
}

export function createAs(tasks: TaskGateway, caller: Caller, body: JsonObject): Promise<Outcome> {
  const creation = parseCreation(signedBy(caller, unwrapTask(body) as JsonObject));
  const request_id = creation.request_id ?? randomUUID();
  const address = { workspace: caller.workspace, id: taskIdOf(creation, request_id) };
  return tasks.create(address, { ...creation, request_id }, creation.request_id != null);
}

export function sendAs(
  tasks: TaskGateway,
  caller: Caller,
  id: string,
  name: CommandName,
  body: JsonObject,
): Promise<Outcome> {
  const command = parseCommand(name, signedBy(caller, body), randomUUID());
  const address = { workspace: caller.workspace, id };
  if (!ID_PATTERN.test(id)) throw taskNotFound(address);
  return tasks.send(address, command, body.request_id != null);
}

/** The task of an accepted request. Throws the refusal of any other. */
export function accepted(outcome: Outcome): Task {
  if (!outcome.ok) throw Refusal.from(outcome.error);
  return outcome.task;
}
