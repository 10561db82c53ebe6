import sql from 'sql-template-tag';
import type { Ticket } from '../shared/routing/ticket.js';
import { createWorkspace } from '../store/access/workspaces.js';
import { type Database, json } from '../store/database.js';
import { importAgents } from '../store/routing/agents.js';
import { atDesk } from '../store/routing/desk.js';
import { createQueue } from '../store/routing/queues.js';
import { createRoute } from '../store/routing/routes.js';

export interface Size {
  agents: number;
  queues: number;
  tasks: number;
}

export const QUEUES_PER_AGENT = 4;

/** In the first half of the queues tasks wait and every agent is away. In the second half every agent is free. */
export async function loadCentre(
  db: Database,
  workspace: string,
  { agents, queues, tasks }: Size,
): Promise<void> {
  const half = queues / 2;
  await createWorkspace(db, { id: workspace });
  await atDesk(db, { workspace, agent: 'bench' }, async (desk) => {
    for (let queue = 0; queue < queues; queue++)
      await createQueue(desk, { id: `q${queue}`, expression: `teams HAS ${queue}` });
    const filters = Array.from({ length: half }, (_, index) => ({
      expression: `team == ${half + index}`,
      targets: [{ queue: `q${half + index}`, expression: 'worker.rank >= task.rank' }],
    }));
    await createRoute(desk, { id: 'centre', configuration: { filters } });

    const people = Array.from({ length: agents }, (_, index) => {
      const isFree = index % 2 === 1;
      const teams = Array.from(
        { length: QUEUES_PER_AGENT },
        (_, nth) => (isFree ? half : 0) + (((index >> 1) + nth * 7) % half),
      );
      const fields = {
        id: `a${index}`,
        capacity: 1,
        presence: isFree ? 'available' : 'offline',
        attributes: { teams, rank: 1 + (index % 9) },
      };
      return { place: fields.id, fields };
    });
    await importAgents(desk, people);
  });
  await loadTickets(db, workspace, { prefix: 'waiting', count: tasks, lines: half, priority: 10, rank: 0 });
}

interface Batch {
  prefix: string;
  count: number;
  lines: number;
  priority: number;
  /** The least rank that an agent needs. */
  rank: number;
}

/** Matching from an agent's side reads only a waiting task's ticket, so only tickets are loaded. */
export async function loadTickets(
  db: Database,
  workspace: string,
  { prefix, count, lines, priority, rank }: Batch,
): Promise<void> {
  const ticket: Omit<Ticket, 'task_id' | 'queue'> = {
    channel: 'default',
    expression: 'worker.rank >= task.rank',
    facts: { type: 'general', priority: 'medium', project: null, attributes: { rank } },
    barred: [],
    time_zone: null,
    offer_timeout_seconds: 120,
    offers_end_at: null,
    route: 'centre',
  };
  await db.rows(sql`
    insert into tickets (workspace, task_id, line, channel, is_lifo, priority, in_line_since_ms, is_offered, entered_at, valid_until, ticket)
    select ${workspace}, id, line, 'default', false, ${priority}, n, false, now(), 'infinity',
      ${json(ticket)}::jsonb || jsonb_build_object('task_id', id, 'queue', line)
    from (select n, ${prefix}::text || n as id, 'q' || n % ${lines} as line from generate_series(1, ${count}::integer) n) numbered`);
  await db.rows(sql`analyze`);
}
