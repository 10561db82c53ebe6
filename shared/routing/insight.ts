import { z } from 'zod';
import { choice, id, instant, jsonObject, optional, shortText } from '../input/fields.js';
import { queryNumber } from '../input/query.js';
import { PRIORITIES, taskType } from '../tasks/fields.js';
import { OBSTACLE_NAMES } from './eligibility.js';
import { reference } from './naming.js';
import { newRouteSchema } from './routes.js';
import { routingSchema } from './state.js';

export const explainQuerySchema = z
  .strictObject({
    agent: reference().describe('Explain for this agent alone'),
    limit: queryNumber(z.int().min(1).max(1000)).describe('How many agents to list: 100 unless given'),
  })
  .partial();

export const explanationSchema = z.object({
  task_id: id(),
  summary: z.string(),
  routing: routingSchema().nullable(),
  until: z.iso.datetime().nullable().describe('When it next moves on if nobody acts'),
  tasks_ahead: z.int().nullable().describe('In the same queue and channel'),
  open_dependencies: z.array(z.string()),
  obstacles: z.record(z.string(), z.int()).describe('How many agents each obstacle holds back'),
  agents: z
    .array(z.object({ agent: z.string(), obstacle: z.enum(OBSTACLE_NAMES).nullable(), reason: z.string() }))
    .describe('Those who came closest first'),
});

export const simulationRequestSchema = newRouteSchema
  .omit({ id: true, name: true, sid: true })
  .partial()
  .extend(
    optional({
      route: reference().describe('A saved route. Or give a configuration.'),
      attributes: jsonObject().describe("The task's attributes"),
      type: taskType().describe("The task's type"),
      priority: choice(PRIORITIES),
      project: shortText(128).describe("The task's project"),
      channel: reference().describe("The task's channel"),
      at: instant().describe('When the task would be created. Default: now'),
    }),
  );

export const simulationSchema = z.object({
  steps: z.array(
    z.object({
      filter: z.int().nullable(),
      filter_name: z.string().nullable(),
      step: z.int(),
      queue: z.string().nullable(),
      priority: z.int(),
      after_seconds: z.number(),
      timeout_seconds: z.number().nullable(),
      candidates: z.array(z.string()).describe('Up to 50 agents who could be offered it now, best first'),
      result: z.enum(['timeout', 'skipped', 'waits']).describe('If nobody accepts'),
    }),
  ),
  end: z.enum(['waits', 'timeout', 'skipped', 'no_match']),
  warnings: z.array(z.string()),
});

export type ExplainQuery = z.infer<typeof explainQuerySchema>;
export type Explanation = z.infer<typeof explanationSchema>;
export type SimulationRequest = z.infer<typeof simulationRequestSchema>;
export type Simulation = z.infer<typeof simulationSchema>;
