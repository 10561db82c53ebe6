import { randomBytes } from 'node:crypto';
import sql from 'sql-template-tag';
import type { SprintAddress } from '../../shared/agile/address.js';
import {
  agendaOf,
  type AgendaTask,
  type Meeting,
  meetingFacts,
  meetingTask,
} from '../../shared/agile/ceremonies/meeting.js';
import { ceremonyEventType } from '../../shared/agile/event-types.js';
import { type Firing, sprintEvent } from '../../shared/agile/sprint-state.js';
import type { Sprint } from '../../shared/agile/sprint.js';
import type { Page, PageQuery } from '../../shared/input/query.js';
import { taskWorkflowId } from '../../shared/tasks/address.js';
import { createTask } from '../../shared/tasks/creation.js';
import { BATON_ACTOR } from '../../shared/tasks/timers.js';
import { json, type Queries, type Transaction } from '../database.js';
import { appendEvents } from '../events/append.js';
import { readPage } from '../paging.js';
import { queueSignals } from '../signals/outbox.js';
import { storeCreations } from '../tasks/store-change.js';

const MAX_ATTENDEES = 100;

/** The agents of the named departments. With `all`, or with no participants, those who work on the sprint come too. */
async function attendeesOf(
  tx: Transaction,
  workspace: string,
  participants: string[],
  tasks: AgendaTask[],
): Promise<string[]> {
  const everyone = participants.includes('all');
  const team =
    everyone || participants.length === 0 ? tasks.flatMap(({ assigned_to }) => assigned_to ?? []) : [];
  const agents = await tx.rows<{ id: string }>(sql`
    select id from agents
    where workspace = ${workspace} and doc ->> 'status' = 'active'
      and (${everyone} or doc -> 'attributes' ->> 'department' = any(${participants}))
    order by id limit ${MAX_ATTENDEES}`);
  return [...new Set([...team, ...agents.map(({ id }) => id)])].slice(0, MAX_ATTENDEES).sort();
}

/** Gives each firing its meeting task and its event. No limit of the board keeps a meeting out. */
export async function holdMeetings(tx: Transaction, sprint: Sprint, firings: Firing[]): Promise<void> {
  if (firings.length === 0) return;
  const { workspace, project, updated_at: at } = sprint;
  const tasks = await tx.rows<AgendaTask>(sql`
    select id, status, assigned_to, task ->> 'title' as title
    from tasks where workspace = ${workspace} and id = any(${sprint.task_ids}) order by seq`);

  for (const { ceremony, number, reason, done_since } of firings) {
    const address = { workspace, id: `meeting-${randomBytes(10).toString('hex')}` };
    const attendees = await attendeesOf(tx, workspace, ceremony.participants, tasks);
    const agenda = agendaOf(tasks, done_since);
    const meeting: Meeting = {
      ceremony: ceremony.name,
      number,
      at,
      reason,
      task_id: address.id,
      attendees,
      agenda,
    };
    const data = { ...meetingFacts(sprint, ceremony, meeting), meeting_task_id: address.id };
    await storeCreations(tx, workspace, [
      createTask(address, meetingTask(sprint, ceremony, meeting), Date.parse(at)),
    ]);
    await tx.write(
      sql`
        insert into meetings (workspace, sprint_id, ceremony, number, meeting)
        values (${workspace}, ${sprint.id}, ${ceremony.name}, ${number}, ${json(meeting)})`,
      appendEvents(workspace, [
        { ...sprintEvent(ceremonyEventType(ceremony.name, sprint.id), at, BATON_ACTOR, data), project },
      ]),
      queueSignals([{ workflow_id: taskWorkflowId(address), signal: null }]),
    );
  }
}

export function listMeetings(
  db: Queries,
  { workspace, id }: SprintAddress,
  query: PageQuery,
): Promise<Page<Meeting>> {
  const where = [sql`workspace = ${workspace} and sprint_id = ${id}`];
  const order = { name: 'meetings', keys: ['seq'], descending: true };
  return readPage(db, { item: sql`meeting`, from: sql`meetings`, where, order }, query);
}
