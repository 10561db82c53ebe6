import { z } from 'zod';
import { choice, optional } from '../input/fields.js';
import { invalidField } from '../problems.js';
import { type Agent, factsOf } from './agents.js';
import { matches } from './expressions/evaluate.js';
import { parseExpression } from './expressions/parse.js';
import { ExpressionError } from './expressions/scanner.js';
import { agentScope } from './expressions/scopes.js';
import { pathsOf } from './expressions/syntax.js';
import { namedSchema, namingFields, reference } from './naming.js';
import { type Setup, TASK_ORDERS } from './setup.js';

export const newQueueSchema = z.strictObject({
  ...namingFields('queue'),
  ...optional({
    expression: z.string().describe('Which agents are members. Left out: all. Empty: none.'),
    task_order: choice(TASK_ORDERS).describe('fifo: by priority, then oldest first. lifo: newest first.'),
    max_offers: z.int().min(1).max(50).describe('How many agents are offered one task at once'),
    offer_presence: reference().describe('Without multi-tasking: where an agent goes when offered a task'),
    assignment_presence: reference().describe('Without multi-tasking: where an agent goes on accepting'),
  }),
});

export const queueSchema = namedSchema().extend({
  expression: z.string(),
  task_order: z.enum(TASK_ORDERS),
  max_offers: z.int(),
  offer_presence: z.string().nullable(),
  assignment_presence: z.string().nullable(),
});

export const queueStatusSchema = queueSchema.extend({
  members: z.int(),
  available_members: z.int(),
  waiting: z.int().describe('Tasks in the queue, those with an open offer included'),
  waiting_since: z.iso
    .datetime()
    .nullable()
    .describe('When the task that has waited longest entered the queue'),
});

export type NewQueue = z.infer<typeof newQueueSchema>;
export type Queue = z.infer<typeof queueSchema>;
export type QueueStatus = z.infer<typeof queueStatusSchema>;

/** Runs a parser, and turns its error into one about the field that held the text. */
export function parseField<Parsed>(path: string, parse: () => Parsed): Parsed {
  try {
    return parse();
  } catch (error) {
    throw error instanceof ExpressionError ? invalidField(path, error.message) : error;
  }
}

/** Gives a function that works out whether an agent belongs to each of these queues. Other memberships stay as they are. */
export function membershipIn(
  queues: Pick<Queue, 'id' | 'expression'>[],
  setup: Setup,
): (agent: Agent) => Agent {
  const parsed = queues.map(({ id, expression }) => ({
    id,
    test: expression === '' ? undefined : parseExpression(expression).expression,
  }));
  const checked = new Set(queues.map(({ id }) => id));
  return (agent) => {
    if (parsed.length === 0) return agent;
    // Load is left out: membership is stored, and does not follow every offer.
    const scope = agentScope({ ...factsOf(agent, setup), channels: undefined });
    const joined = parsed.filter(({ test }) => test && matches(test, scope)).map(({ id }) => id);
    return { ...agent, queues: [...agent.queues.filter((id) => !checked.has(id)), ...joined].sort() };
  };
}

/** Whether a change of presence alone can change who is a member. */
export function readsPresence({ expression }: Queue): boolean {
  const paths = expression === '' ? [] : pathsOf(parseExpression(expression).expression);
  return paths.some((path) => /^activity_(sid|name)$/.test(String(path.at(-1))));
}
