import { z } from 'zod';
import { choice, id, KB, optional, shortText, sized } from '../input/fields.js';
import { pageFields, queryChoices, queryNumber } from '../input/query.js';
import { amount, requestId } from '../tasks/fields.js';
import { durationDays, STRATEGY_NAMES } from './ceremonies/policy.js';
import { SPRINT_STATUSES } from './sprint-commands.js';
import { CALCULATOR_NAMES } from './velocity.js';

export const MAX_SPRINT_NUMBER = 100_000;

export const newSprintSchema = z.strictObject(
  optional({
    id: id().describe('Default: sprint-<number>'),
    name: shortText(256).describe('Default: Sprint <number>'),
    goal: sized(z.string(), 4 * KB).describe('What the sprint is meant to achieve'),
    sprint_number: z.int().min(1).max(MAX_SPRINT_NUMBER).describe('Default: one more than the highest'),
    duration_days: durationDays.describe("Default: as the workspace's sprint settings say"),
    department: shortText(128).describe('Whose ceremony policy applies'),
    project: shortText(128).describe('Of its meeting tasks'),
    budget: amount().describe("Default: the sum of its tasks' budget_limit"),
    request_id: requestId(),
  }),
);

const instant = z.iso.datetime();

export const sprintSchema = z.object({
  id: z.string(),
  workspace: z.string(),
  name: z.string(),
  goal: z.string(),
  status: z.enum(SPRINT_STATUSES),
  sprint_number: z.int(),
  duration_days: z.int(),
  department: z.string().nullable(),
  project: z.string().nullable(),
  strategy: z.enum(STRATEGY_NAMES).nullable().describe('Fixed at activation'),
  start_date: instant.nullable(),
  end_date: instant.nullable(),
  task_ids: z.array(z.string()),
  completed_task_ids: z.array(z.string()),
  task_points: z.record(z.string(), z.number()),
  story_points_committed: z.number(),
  story_points_completed: z.number(),
  budget: z.number().nullable(),
  budget_consumed: z.number().describe('The cost that its tasks reported while it ran'),
  created_by: z.string(),
  created_at: instant,
  updated_at: instant,
});

export const sprintQuerySchema = z.strictObject({
  status: queryChoices(SPRINT_STATUSES).optional(),
  ...pageFields(),
});

export const velocityQuerySchema = z
  .strictObject({
    window: queryNumber(z.int().min(1).max(20)).describe('Default: velocity_window'),
    calculator: choice(CALCULATOR_NAMES).describe("Default: that of the latest sprint's policy"),
    department: shortText(128).describe("Only this department's sprints"),
  })
  .partial();

export type NewSprint = z.infer<typeof newSprintSchema>;
export type Sprint = z.infer<typeof sprintSchema>;
export type SprintQuery = z.infer<typeof sprintQuerySchema>;
export type VelocityQuery = z.infer<typeof velocityQuerySchema>;
