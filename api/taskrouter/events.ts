import sql from 'sql-template-tag';
import { quote } from '../../shared/input/wording.js';
import { Refusal } from '../../shared/problems.js';
import { findByReference } from '../../shared/routing/naming.js';
import {
  type EventFacts,
  eventResource,
  seqOfEventSid,
  type TwilioEvent,
  twilioEventsOf,
} from '../../shared/taskrouter/events.js';
import { form, text, type Window, windowFields, windowOf } from '../../shared/taskrouter/forms.js';
import { findEventFacts, scanEvents } from '../../store/taskrouter/events.js';
import { sidOf } from '../../store/taskrouter/tasks.js';
import type { Call, Router } from './call.js';
import { page } from './paging.js';

const MATCHED = [
  'EventType',
  'Sid',
  'TaskSid',
  'TaskQueueSid',
  'WorkerSid',
  'WorkflowSid',
  'ReservationSid',
] as const;

const filters = form({
  ...windowFields,
  TaskChannel: text,
  ...(Object.fromEntries(MATCHED.map((name) => [name, text])) as Record<
    (typeof MATCHED)[number],
    typeof text
  >),
});

const translate = (call: Call, facts: EventFacts) =>
  twilioEventsOf(facts, call.workspace, call.context.account.sid);

/** One of Baton's events can be several here, so a place in the list is the row before, and how many of this row's have been read. */
async function* twilioEvents(call: Call, window: Window, taskSid: string | undefined, token = '.0') {
  const [start = '', read = '0'] = token.split('.');
  let [before, toSkip] = [start, Number(read) || 0];
  const where = [taskSid !== undefined && sql`${sidOf('task_id')} = ${taskSid}`];
  for await (const { item: facts, cursor } of scanEvents(
    call.context.db,
    call.workspace.id,
    window,
    where,
    start || undefined,
  )) {
    for (const [index, fields] of translate(call, facts).reverse().entries()) {
      if (index >= toSkip) yield { item: { facts, fields }, cursor: `${before}.${index + 1}` };
    }
    [before, toSkip] = [cursor, 0];
  }
}

export function eventRoutes(router: Router): void {
  router.get('/Events', (call) => {
    const input = call.input(filters);
    const channel =
      input.TaskChannel &&
      (findByReference(call.workspace.channels, input.TaskChannel)?.id ?? input.TaskChannel);
    const isWanted = (fields: TwilioEvent) =>
      MATCHED.every((name) => fields[name] === (input[name] ?? fields[name])) &&
      (!channel || fields.TaskChannelUniqueName === channel);
    const source = (token?: string) => twilioEvents(call, windowOf(input, Date.now()), input.TaskSid, token);
    return page(
      call,
      'events',
      source,
      ({ facts, fields }) => isWanted(fields) && eventResource(fields, facts.event, call.show.url),
    );
  });

  router.get('/Events/:sid', async (call) => {
    const sid = call.param('sid');
    const facts = await findEventFacts(call.context.db, call.workspace.id, seqOfEventSid(sid));
    const fields = facts && translate(call, facts).find(({ Sid }) => Sid === sid);
    if (!fields) throw new Refusal('not_found', `There is no event ${quote(sid)} in this workspace.`);
    return eventResource(fields, facts.event, call.show.url);
  });
}
