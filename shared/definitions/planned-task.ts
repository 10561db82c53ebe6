import { quote } from '../input/wording.js';
import { isJsonObject, type JsonObject, withoutNulls } from '../json.js';
import { invalidInput, problemOf, Refusal } from '../problems.js';
import type { Creation } from '../tasks/fields.js';
import { type Assignment, assignmentOf, fillTaskFields, parseTaskFields } from './node-config.js';
import { childId, type Step } from './plan.js';

export interface PlannedTask {
  id: string;
  creation: Creation;
  /** The fields of an `assign` command to send once the task is there. */
  assign?: JsonObject;
}

export interface TaskSetting {
  execution: { id: string; project: string; activated_by: string };
  /** The tasks that it comes after. */
  after: readonly Step[];
  /** The assignment node that hands an agent down to it. */
  assigner?: Step;
  read: (key: string) => unknown;
}

/** Says which node a refusal is about, since the caller of an activation sees all of them at once. */
export function atNode(path: string, error: unknown): Refusal {
  const { code, detail, errors } = problemOf(error);
  if (!errors) return new Refusal(code, `Node ${quote(path)}: ${detail}`);
  return invalidInput(
    errors.map((fault) => ({ ...fault, path: [path, fault.path].filter(Boolean).join('.') })),
    code,
  );
}

function commandOf({ routing_strategy, role_filter }: Assignment): JsonObject | undefined {
  const strategy = routing_strategy ?? (role_filter ? 'role_based' : 'manual');
  return strategy === 'manual' ? undefined : { strategy, ...(role_filter && { require_all: true }) };
}

export function planTask(step: Step, { execution, after, assigner, read }: TaskSetting): PlannedTask {
  const fields = fillTaskFields(step.node, read);
  const own = assignmentOf(step.node);
  const assignment = own ?? (assigner && assignmentOf(assigner.node)) ?? {};
  const assigned_to = fields.assigned_to ?? assignment.agent_name;
  const outside = Array.isArray(fields.dependencies) ? (fields.dependencies as string[]) : [];

  const creation = parseTaskFields({
    description: `Step "${step.node.label}" of ${step.frame.content.name}.`,
    project: execution.project,
    ...fields,
    ...withoutNulls({ assigned_to, required_role: assignment.role_filter }),
    created_by: execution.activated_by,
    dependencies: [...after.map((before) => childId(execution.id, before)), ...outside].sort(),
    metadata: {
      ...(isJsonObject(fields.metadata) && fields.metadata),
      execution_id: execution.id,
      node_id: step.path,
    },
  });
  return {
    id: childId(execution.id, step),
    creation,
    assign: assigned_to ? undefined : commandOf(assignment),
  };
}
