import chalk from 'chalk';
import type { Changes } from '../../shared/definitions/diff.js';
import type { Execution, NodeExecution } from '../../shared/definitions/execution.js';
import { isJsonObject, sameJson } from '../../shared/json.js';
import { plain, shorten, table } from '../output.js';

const MAX_VALUE_WIDTH = 60;

const shown = (value: unknown) => shorten(plain(value) || 'nothing', MAX_VALUE_WIDTH);

/** Of two objects, only the keys that differ. */
function contrast(old: unknown, next: unknown): string {
  if (!isJsonObject(old) || !isJsonObject(next)) return `${shown(old)} -> ${shown(next)}`;
  const keys = Object.keys({ ...old, ...next }).filter((key) => !sameJson(old[key], next[key]));
  return keys.map((key) => `${plain(key)}: ${shown(old[key])} -> ${shown(next[key])}`).join('; ');
}

export function changeLines({ metadata_changes, node_changes, edge_changes, summary }: Changes): string {
  const lineFor = (
    subject: string,
    change: { change_type: string; old_value: unknown; new_value: unknown },
  ) => {
    if (change.change_type === 'added') return chalk.green(`+ ${plain(subject)}`);
    if (change.change_type === 'removed') return chalk.red(`- ${plain(subject)}`);
    const what = change.change_type.replace('_', ' ');
    return `${chalk.yellow(`~ ${plain(subject)}`)} ${what}: ${contrast(change.old_value, change.new_value)}`;
  };
  return [
    ...metadata_changes.map((change) => lineFor(change.field, { ...change, change_type: 'changed' })),
    ...node_changes.map((change) => lineFor(`node ${change.node_id}`, change)),
    ...edge_changes.map((change) => lineFor(`edge ${change.edge_id}`, change)),
    `${summary}.`,
  ].join('\n');
}

const isWorthShowing = ({ node_type }: NodeExecution) => node_type !== 'start' && node_type !== 'end';

function stateOf({ status, task_id, task_status, branch }: NodeExecution): string {
  if (branch !== null) return `went ${String(branch)}`;
  if (status === 'subworkflow_completed') return 'completed';
  if (status === 'task_failed' && task_status !== 'rejected' && task_status !== 'cancelled') return 'ended';
  return task_id ? (task_status ?? 'deleted') : status;
}

export function nodeTable({ node_executions }: Execution): string {
  return table(node_executions.filter(isWorthShowing), {
    node: (node) => node.node_id,
    status: stateOf,
    task: (node) => node.task_id,
    assignee: (node) => node.assigned_to,
  });
}

/** A line for each node that is not as it was. */
export function nodeChanges(before: Execution, after: Execution): string[] {
  const lineFor = (node: NodeExecution) =>
    plain([`${node.node_id}: ${stateOf(node)}`, node.task_id, node.assigned_to].filter(Boolean).join('  '));
  const seen = new Set(before.node_executions.map(lineFor));
  return after.node_executions
    .filter(isWorthShowing)
    .map(lineFor)
    .filter((line) => !seen.has(line));
}

export function executionLine({ id, name, status, error, node_executions }: Execution): string {
  const tasks = node_executions.filter((node) => node.node_type === 'task' && node.status !== 'skipped');
  const done = tasks.filter((node) => node.status === 'task_completed').length;
  const line = `Execution ${id} of ${plain(name)} is ${chalk.bold(status)} (${done} of ${tasks.length} tasks done).`;
  return error ? `${line} ${plain(error)}` : line;
}
