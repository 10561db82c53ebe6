import { z } from 'zod';
import { plural } from '../../input/wording.js';
import type { Creation } from '../../tasks/fields.js';
import { BATON_ACTOR } from '../../tasks/timers.js';
import type { Sprint } from '../sprint.js';
import type { PlannedCeremony } from './facts.js';
import { PROTOCOLS, STRATEGY_NAMES } from './policy.js';

const agendaItem = z.object({ id: z.string(), title: z.string(), assigned_to: z.string().nullable() });
const agendaPart = z.object({ count: z.int(), tasks: z.array(agendaItem) });
const agendaSchema = z.object({ done: agendaPart, in_progress: agendaPart, blocked: agendaPart });

export const meetingSchema = z.object({
  ceremony: z.string(),
  number: z.int().describe('1 the first time that this ceremony is held in the sprint'),
  at: z.iso.datetime(),
  reason: z.string().describe('calendar, a trigger, or the event, threshold or milestone that called for it'),
  task_id: z.string().describe('Its meeting task'),
  attendees: z.array(z.string()),
  agenda: agendaSchema,
});

export const ceremonyStatusSchema = z.object({
  name: z.string(),
  protocol: z.enum(PROTOCOLS),
  duration_tokens: z.int(),
  participants: z.array(z.string()),
  strategy: z.enum(STRATEGY_NAMES),
  strategy_config: z.record(z.string(), z.unknown()),
  frequency: z.string().nullable(),
  cron: z.string().nullable(),
  time_zone: z.string().nullable(),
  schedule_id: z.string().nullable().describe('Its Temporal Schedule, while the sprint is active'),
  paused: z.boolean().describe('Whether someone paused that Schedule'),
  next_at: z.iso.datetime().nullable().describe('Null where no time is known'),
  held: z.int(),
  last_held_at: z.iso.datetime().nullable(),
});

export type Agenda = z.infer<typeof agendaSchema>;
export type Meeting = z.infer<typeof meetingSchema>;
export type CeremonyStatus = z.infer<typeof ceremonyStatusSchema>;

export interface AgendaTask extends z.infer<typeof agendaItem> {
  status: string;
}

/** Keeps a meeting within a task's size. */
const MAX_LISTED = 30;

const PART_OF: Partial<Record<string, keyof Agenda>> = {
  in_progress: 'in_progress',
  in_review: 'in_progress',
  blocked: 'blocked',
  auth_required: 'blocked',
  failed: 'blocked',
};

/** @param doneSince The tasks completed since this ceremony was last held. */
export function agendaOf(tasks: AgendaTask[], doneSince: string[]): Agenda {
  const part = (name: keyof Agenda) => {
    const all = tasks.filter(
      ({ id, status }) => (doneSince.includes(id) ? 'done' : PART_OF[status]) === name,
    );
    const listed = all.slice(0, MAX_LISTED).map(({ id, title, assigned_to }) => ({ id, title, assigned_to }));
    return { count: all.length, tasks: listed };
  };
  return { done: part('done'), in_progress: part('in_progress'), blocked: part('blocked') };
}

const oneLine = (text: string, length: number) =>
  Array.from(text.replace(/\s+/g, ' ')).slice(0, length).join('');

function agendaText({ done, in_progress, blocked }: Agenda): string[] {
  const parts = { 'Done since last time': done, 'In progress': in_progress, Blocked: blocked };
  return Object.entries(parts).map(([heading, { count, tasks }]) => {
    const lines = tasks.map(
      ({ id, title, assigned_to }) =>
        `- ${id}: ${oneLine(title, 80)} (${oneLine(assigned_to ?? 'nobody', 40)})`,
    );
    if (count > tasks.length) lines.push(`- and ${count - tasks.length} more`);
    return [`${heading}:`, ...(count > 0 ? lines : ['- nothing'])].join('\n');
  });
}

/** What the meeting task and the ceremony's event both say. */
export function meetingFacts(
  sprint: Sprint,
  { protocol, duration_tokens, participants }: PlannedCeremony,
  meeting: Meeting,
) {
  const { ceremony, number, reason, attendees } = meeting;
  const progress = { completed_tasks: sprint.completed_task_ids.length, total_tasks: sprint.task_ids.length };
  return {
    sprint_id: sprint.id,
    ceremony,
    number,
    reason,
    ...progress,
    protocol,
    duration_tokens,
    participants,
    attendees,
  };
}

export function meetingTask(sprint: Sprint, ceremony: PlannedCeremony, meeting: Meeting): Creation {
  const facts = meetingFacts(sprint, ceremony, meeting);
  const name = ceremony.name.replace(/[_-]/g, ' ').replace(/^./, (first) => first.toUpperCase());
  const progress = `${facts.completed_tasks} of ${plural(facts.total_tasks, 'task')} done.`;
  return {
    actor: BATON_ACTOR,
    type: 'meeting',
    title: `${name}: ${oneLine(sprint.name, 90)}`,
    description: [
      sprint.goal && `Goal: ${oneLine(sprint.goal, 500)}`,
      progress,
      ...agendaText(meeting.agenda),
    ]
      .filter(Boolean)
      .join('\n\n'),
    project: sprint.project,
    estimated_complexity: 'simple',
    metadata: facts,
  };
}
