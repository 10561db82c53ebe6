import { z } from 'zod';
import type { BatonClient } from '../../client/client.js';
import { delegatedSubtask } from '../../client/subtask.js';
import { pause } from '../../client/transport.js';
import { PRIORITIES } from '../../shared/tasks/fields.js';
import { STATUSES } from '../../shared/tasks/lifecycle.js';
import type { Task } from '../../shared/tasks/task.js';

export interface Tool {
  description: string;
  input: z.ZodObject;
  readOnly?: boolean;
  run: (client: BatonClient, input: never, signal: AbortSignal) => Promise<object>;
}

function tool<Shape extends z.ZodRawShape>(
  description: string,
  shape: Shape,
  run: (client: BatonClient, input: z.output<z.ZodObject<Shape>>, signal: AbortSignal) => Promise<object>,
): Tool {
  return { description, input: z.strictObject(shape), run };
}

const task_id = z.string().describe("The task's id");
const lease_id = z.string().optional().describe('From take_task, if you took the task with a lease');
const note = z.string().optional();
// Under the minute after which MCP clients give up on a call.
const wait_seconds = z.number().min(0).max(50).describe('How long to wait');

const newTask = {
  title: z.string(),
  description: z.string().optional().describe('All that whoever does it needs to know'),
  assigned_to: z.string().optional().describe('Leave it out to let anyone take the task'),
  priority: z.enum(PRIORITIES).optional(),
  type: z.string().optional(),
  project: z.string().optional(),
  reviewers: z.array(z.string()).optional().describe('Who must approve the work'),
  acceptance_criteria: z.array(z.string()).optional(),
  dependencies: z.array(z.string()).optional().describe('Ids of tasks that must be completed first'),
  request_id: z
    .string()
    .optional()
    .describe('Send the same one when you repeat a call, so that it applies once'),
};

const isEmpty = (value: unknown) =>
  value === null || value === '' || (typeof value === 'object' && Object.keys(value).length === 0);

/** A task without its empty fields, which would only fill a model's context. */
const compact = (task: Task) =>
  Object.fromEntries(Object.entries(task).filter(([, value]) => !isEmpty(value)));

async function briefing(client: BatonClient, task: Task): Promise<object> {
  const notes = (await client.tasks.history(task.id)).flatMap(({ actor, at, type, data, note: text }) =>
    text ? { actor, at, with: data.command ?? type, note: text } : [],
  );
  const needed = await Promise.all(task.dependencies.map((id) => client.tasks.get(id)));
  return {
    task: compact(task),
    notes,
    dependencies: needed.map(({ id, status, outcome, result }) => ({ id, status, outcome, result })),
  };
}

const isAnswered = ({ status, closed_at }: Task) => closed_at !== null || status === 'in_review';

async function waitUntil(
  client: BatonClient,
  id: string,
  isDone: (task: Task) => boolean,
  seconds: number,
  signal: AbortSignal,
): Promise<Task> {
  const deadline = Date.now() + seconds * 1000;
  for (let waitMs = 100; ; waitMs = Math.min(waitMs * 2, 1000)) {
    const task = await client.tasks.get(id);
    if (isDone(task) || Date.now() >= deadline || signal.aborted) return task;
    await pause(Math.min(waitMs, deadline - Date.now()), signal);
  }
}

async function answerTo(
  client: BatonClient,
  id: string,
  seconds: number,
  signal: AbortSignal,
): Promise<object> {
  const task = await waitUntil(client, id, isAnswered, seconds, signal);
  if (!isAnswered(task))
    return { question_id: id, answered: false, next: 'Call wait_for_answer with this question_id.' };
  const declined = task.status === 'cancelled' || task.status === 'rejected';
  if (declined) return { question_id: id, answered: false, declined, reason: task.status_reason };
  return {
    question_id: id,
    answered: true,
    by: task.assigned_to,
    choice: task.outcome,
    answer: task.result ?? task.execution_note,
  };
}

async function take(client: BatonClient, id: string, lease_seconds: number | undefined): Promise<Task> {
  const { tasks } = client;
  const { status } = await tasks.get(id);
  if (status === 'created') return tasks.claim(id, { pull: true, lease_seconds });
  if (status === 'suspended' || status === 'interrupted') await tasks.resume(id);
  return tasks.start(id, { lease_seconds });
}

export const TOOLS: Record<string, Tool> = {
  find_tasks: {
    readOnly: true,
    ...tool(
      'List tasks, most urgent first. For work that awaits your review, pass status ["in_review"] and your own name as reviewer.',
      {
        q: z.string().optional().describe('Words in the title or description'),
        status: z.array(z.enum(STATUSES)).optional(),
        assigned_to: z.string().optional(),
        reviewer: z.string().optional(),
        project: z.string().optional(),
        limit: z.int().min(1).max(100).default(20),
        cursor: z.string().optional().describe('The next_cursor of the call before'),
      },
      async (client, query) => {
        const { data, next_cursor } = await client.tasks.list({ ...query, sort: '-priority' });
        const tasks = data.map(({ id, title, status, priority, assigned_to, deadline }) => ({
          id,
          title,
          status,
          priority,
          assigned_to,
          deadline,
        }));
        return { you: client.actor ?? (await client.me()).agent, tasks, next_cursor };
      },
    ),
  },

  get_task: {
    readOnly: true,
    ...tool(
      'Read one task in full, with the notes on it and the results of the tasks that it depends on.',
      { task_id },
      async (client, input) => briefing(client, await client.tasks.get(input.task_id)),
    ),
  },

  take_task: tool(
    'Start work on a task: the one that you name, or else the best one that is free. When you are done, call hand_in, or give_back.',
    {
      task_id: task_id.optional(),
      wait_seconds: wait_seconds.optional(),
      lease_seconds: z
        .number()
        .optional()
        .describe(
          'The task is taken back if you do not call report_progress this often. Use it if you might be cut off.',
        ),
    },
    async (client, { task_id: id, ...pull }, signal) => {
      const task = id
        ? await take(client, id, pull.lease_seconds)
        : await client.tasks.next(pull, { signal });
      return task ? briefing(client, task) : { task: null, note: 'There is no task to take now.' };
    },
  ),

  report_progress: tool(
    'Tell others how a task that you hold is going. This also renews its lease. A checkpoint is given to whoever takes the task up after you.',
    {
      task_id,
      lease_id,
      note,
      progress: z.unknown().optional(),
      checkpoint: z.unknown().optional(),
      cost: z.number().optional().describe('Spent since your last report'),
    },
    async (client, { task_id: id, ...news }) => {
      const reported = await client.tasks.report(id, news);
      const { version, cost, budget_limit, lease } = reported.lease
        ? await client.tasks.heartbeat(id, reported.lease.id)
        : reported;
      return { version, cost, budget_limit, over_budget: cost > (budget_limit ?? Infinity), lease };
    },
  ),

  hand_in: tool(
    'Hand in finished work. If the task needs approval, someone else must give it: you cannot approve your own work.',
    {
      task_id,
      lease_id,
      outcome: z.string().optional().describe("One of the task's possible_outcomes, if it has any"),
      result: z
        .unknown()
        .optional()
        .describe("Any JSON. It must fit the task's result_schema, if it has one."),
      note,
    },
    async (client, { task_id: id, ...work }) => ({ task: compact(await client.tasks.review(id, work)) }),
  ),

  give_back: tool(
    'Stop working on a task that you hold: release it for someone else, or say that it is blocked or has failed.',
    { task_id, lease_id, as: z.enum(['release', 'block', 'fail']), reason: z.string() },
    async (client, { task_id: id, as, reason, lease_id: lease }) => {
      const fields = { release: { note: reason }, block: { reason }, fail: { error: reason } }[as];
      return { task: compact(await client.tasks.send(id, as, { ...fields, lease_id: lease })) };
    },
  ),

  review_task: tool(
    "Judge someone else's work (approve, or reject to send it back), or their request for authorization (authorize or deny). Read it with get_task first.",
    {
      task_id,
      decision: z.enum(['approve', 'reject', 'authorize', 'deny']),
      note: note.describe('When you reject, say what must change'),
      review_round: z
        .int()
        .optional()
        .describe('The one that you read, so that you do not approve a later version unseen'),
    },
    async (client, { task_id: id, decision, review_round, ...rest }) => ({
      task: compact(
        await client.tasks.send(id, decision, { ...rest, ...(decision === 'approve' && { review_round }) }),
      ),
    }),
  ),

  create_task: tool('Create a task for a person or another agent.', newTask, async (client, fields) => ({
    task: compact(await client.tasks.create(fields)),
  })),

  delegate: tool(
    'Split a part off a task that you hold, as a subtask for someone else.',
    { task_id, ...newTask },
    async (client, { task_id: id, ...fields }) => ({
      subtask: compact(await delegatedSubtask(client, await client.tasks.delegate(id, fields))),
    }),
  ),

  request_authorization: tool(
    'Pause a task that you hold until someone else permits a risky step, and wait for them. Call it again to go on waiting. If authorized, call take_task to go on.',
    {
      task_id,
      lease_id,
      reason: z.string().describe('Exactly what you want to do'),
      wait_seconds: wait_seconds.default(45),
    },
    async (client, { task_id: id, wait_seconds: seconds, ...request }, signal) => {
      const last = (await client.tasks.history(id))
        .filter(({ type }) => type === 'task.state_changed')
        .slice(-2);
      const wasAsked = last.some(({ to, data }) => to === 'auth_required' && data.reason === request.reason);
      if (!wasAsked) await client.tasks.request_auth(id, request);
      const { status, status_reason } = await waitUntil(
        client,
        id,
        (task) => task.status !== 'auth_required',
        seconds,
        signal,
      );
      return {
        authorized: status === 'assigned',
        still_waiting: status === 'auth_required',
        status,
        status_reason,
      };
    },
  ),

  ask_person: tool(
    'Ask a person a question, and wait for the answer. The question becomes a task in their inbox.',
    {
      person: z.string().describe('Their agent id'),
      question: z.string().max(256),
      details: z.string().optional(),
      choices: z.array(z.string()).optional().describe('If given, they must pick one'),
      about_task_id: task_id.optional(),
      wait_seconds: wait_seconds.default(45),
    },
    async (client, { person, question, details, choices, about_task_id, wait_seconds: seconds }, signal) => {
      const fields = {
        title: question,
        description: details,
        assigned_to: person,
        possible_outcomes: choices,
        parent_task_id: about_task_id,
      };
      return answerTo(
        client,
        (await client.tasks.create({ ...fields, type: 'question' })).id,
        seconds,
        signal,
      );
    },
  ),

  wait_for_answer: {
    readOnly: true,
    ...tool(
      'Go on waiting for the answer to a question from ask_person.',
      { question_id: z.string(), wait_seconds: wait_seconds.default(45) },
      (client, input, signal) => answerTo(client, input.question_id, input.wait_seconds, signal),
    ),
  },
};
