import { z } from 'zod';
import { choice, KB, optional, shortText, sized } from '../input/fields.js';
import { parseInput } from '../input/parse.js';
import { quote } from '../input/wording.js';
import { type JsonObject, sameJson } from '../json.js';
import { type FieldError, invalidInput } from '../problems.js';
import { policyErrors, timingErrors } from './ceremonies/check.js';
import {
  type Ceremony,
  ceremonySchema,
  durationDays,
  listBy,
  policySchema,
  resolvePolicy,
} from './ceremonies/policy.js';

export const WORKFLOW_TYPES = [
  'sequential_pipeline',
  'parallel_execution',
  'kanban',
  'agile_kanban',
] as const;
export type WorkflowType = (typeof WORKFLOW_TYPES)[number];

export const SECTIONS_USED: Record<WorkflowType, readonly ('kanban' | 'sprint')[]> = {
  sequential_pipeline: [],
  parallel_execution: [],
  kanban: ['kanban'],
  agile_kanban: ['kanban', 'sprint'],
};

const DEFAULT_CEREMONIES: Ceremony[] = [
  {
    name: 'sprint_planning',
    protocol: 'structured_phases',
    duration_tokens: 5000,
    participants: [],
    frequency: 'bi_weekly',
  },
  {
    name: 'daily_standup',
    protocol: 'round_robin',
    duration_tokens: 2000,
    participants: [],
    frequency: 'per_sprint_day',
  },
  {
    name: 'sprint_review',
    protocol: 'round_robin',
    duration_tokens: 5000,
    participants: [],
    frequency: 'bi_weekly',
  },
  {
    name: 'retrospective',
    protocol: 'position_papers',
    duration_tokens: 3000,
    participants: [],
    frequency: 'bi_weekly',
  },
];

const wipLimit = z.strictObject({
  column: choice(['backlog', 'ready', 'in_progress', 'review']),
  limit: z.int().min(1).max(100),
});

const kanbanSchema = z.strictObject({
  wip_limits: listBy(wipLimit, 5, ({ column }) => column).default([
    { column: 'in_progress', limit: 5 },
    { column: 'review', limit: 3 },
  ]),
  enforce_wip: z.boolean().default(true).describe('False makes the limits advisory'),
});

export type Kanban = z.infer<typeof kanbanSchema>;

/** The board of a workspace that has not configured one. */
export const NO_LIMITS: Kanban = { wip_limits: [], enforce_wip: true };

const sprintSettingsSchema = z.strictObject({
  duration_days: durationDays.default(14),
  max_tasks_per_sprint: z.int().min(1).max(500).default(50),
  velocity_window: z.int().min(1).max(20).default(3),
  currency: z
    .string()
    .regex(/^[A-Z]{3}$/, { error: ({ input }) => `${quote(input)} is not a currency code like "EUR".` })
    .default('USD'),
  ceremony_policy: policySchema.default({}),
  departments: listBy(
    z.strictObject({ name: shortText(128), ...optional({ ceremony_policy: policySchema }) }),
    50,
    ({ name }) => name,
  ).default([]),
  ceremonies: listBy(ceremonySchema, 20, ({ name }) => name).default(DEFAULT_CEREMONIES),
});

const workflowConfigSchema = z.strictObject({
  workflow_type: choice(WORKFLOW_TYPES).default('agile_kanban'),
  kanban: kanbanSchema.default(NO_LIMITS),
  sprint: sprintSettingsSchema.prefault({}),
  max_subworkflow_depth: z.int().min(1).max(64).default(16),
});

export const configSchema = z.object({ workflow: workflowConfigSchema, warnings: z.array(z.string()) });

export const configPatchSchema = z.strictObject({
  workflow: sized(z.record(z.string(), z.unknown()), 128 * KB)
    .nullable()
    .describe('A JSON merge patch. Null restores a default, and lists are replaced whole.'),
  warnings: z.unknown().optional().describe('Ignored, so that what was read can be sent back'),
});

export type SprintSettings = z.infer<typeof sprintSettingsSchema>;
export type WorkflowConfig = z.infer<typeof workflowConfigSchema>;
export type Config = z.infer<typeof configSchema>;
export type ConfigPatch = z.infer<typeof configPatchSchema>;

const givenSchema = z.object({ workflow: workflowConfigSchema });

function ceremonyErrors({ ceremony_policy: project, departments, ceremonies }: SprintSettings): FieldError[] {
  const names = ceremonies.map(({ name }) => name);
  const errors = [
    ...policyErrors({ path: 'ceremony_policy', policy: project, above: [] }, names),
    ...departments.flatMap(({ ceremony_policy: policy }, index) =>
      policyErrors({ path: `departments[${index}].ceremony_policy`, policy, above: [project] }, names),
    ),
    ...ceremonies.flatMap((ceremony, index) => [
      ...timingErrors(`ceremonies[${index}]`, ceremony),
      // An override that names no strategy must suit that of every department.
      ...[undefined, ...departments].flatMap((department) => {
        const level = {
          path: `ceremonies[${index}].policy_override`,
          policy: ceremony.policy_override,
          ofCeremony: true,
        };
        return policyErrors({ ...level, above: [project, department?.ceremony_policy] }, names);
      }),
    ]),
  ];
  const distinct = new Map(errors.map(({ path, message }) => [`workflow.sprint.${path}`, message]));
  return [...distinct].map(([path, message]) => ({ path, message }));
}

/** The whole configuration that a workspace's own settings amount to. Throws a `Refusal` that names each bad one. */
export function resolveConfig(given: JsonObject): WorkflowConfig {
  const { workflow } = parseInput(givenSchema, { workflow: given });
  const errors = ceremonyErrors(workflow.sprint);
  if (errors.length > 0) throw invalidInput(errors);
  return workflow;
}

export const DEFAULT_CONFIG = resolveConfig({});

/** The limits that are in force. */
export function boardSettings({ workflow_type, kanban }: WorkflowConfig): Kanban {
  return SECTIONS_USED[workflow_type].includes('kanban') ? kanban : NO_LIMITS;
}

export function configWarnings(config: WorkflowConfig): string[] {
  const { workflow_type, sprint } = config;
  const unused = (['kanban', 'sprint'] as const).filter(
    (section) =>
      !SECTIONS_USED[workflow_type].includes(section) && !sameJson(config[section], DEFAULT_CONFIG[section]),
  );
  const idleThreshold = [undefined, ...sprint.departments]
    .map((department) => resolvePolicy(sprint.ceremony_policy, department?.ceremony_policy))
    .some((policy) => !policy.auto_transition && policy.transition_threshold !== 1);
  return [
    ...unused.map((section) => `workflow.${section} has no effect while workflow_type is ${workflow_type}.`),
    ...(idleThreshold ? ['transition_threshold has no effect while auto_transition is false.'] : []),
  ];
}
