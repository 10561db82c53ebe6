import chalk from 'chalk';
import type { BatonEvent } from '../../shared/events/event.js';
import { allowedMoves } from '../../shared/tasks/lifecycle.js';
import type { Task } from '../../shared/tasks/task.js';
import { details, plain, table, time } from '../output.js';

function approvals({ required_approvals, approvals: given }: Task): string {
  if (required_approvals === 0) return '';
  const names = given.length > 0 ? ` (${given.map(({ actor }) => actor).join(', ')})` : '';
  return `${given.length} of ${required_approvals}${names}`;
}

/** Where a command left the task, and what can follow. */
export function taskLine(task: Task): string {
  const facts = [
    task.assigned_to && `assignee: ${task.assigned_to}`,
    task.status === 'in_review' && `approvals: ${approvals(task)}`,
    task.status === 'completed' && task.outcome && `outcome: ${task.outcome}`,
    task.routing?.state === 'waiting' && task.routing.queue && `in the queue ${task.routing.queue}`,
    task.routing?.state === 'offered' &&
      `offered to ${task.routing.offers.map(({ agent }) => agent).join(', ')}`,
    `version ${task.version}`,
  ];
  const next = allowedMoves(task).join(', ');
  const line = `Task ${task.id} is ${chalk.bold(task.status)} (${plain(facts.filter(Boolean).join('; '))}).`;
  return next ? `${line}\n${chalk.dim(`Next: ${next}`)}` : line;
}

export function taskDetails(task: Task): string {
  const fields = details({
    Status: task.status_reason ? `${task.status}: ${task.status_reason}` : task.status,
    Assignee: task.assigned_to,
    Priority: task.priority,
    Type: task.type,
    Project: task.project,
    Route: task.route,
    Queue: task.routing?.queue,
    'Chosen because': task.assignment?.reason,
    Reviewers: task.reviewers,
    Approvals: approvals(task),
    Outcomes: task.possible_outcomes,
    Outcome: task.outcome,
    Result: task.result,
    Note: task.execution_note,
    'Acceptance criteria': task.acceptance_criteria.join('; '),
    'Depends on': task.dependencies,
    Parent: task.parent_task_id,
    Subtasks: task.subtask_ids,
    Deadline: time(task.deadline) + (task.overdue ? ' (overdue)' : ''),
    Cost: task.budget_limit === null ? task.cost || null : `${task.cost} of ${task.budget_limit}`,
    Retries: task.retry_count ? `${task.retry_count} of ${task.max_retries}` : null,
    Progress: task.progress,
    Attributes: task.attributes,
    Metadata: task.metadata,
    Created: `${time(task.created_at)} by ${task.created_by}`,
    Closed: time(task.closed_at),
    Version: task.version,
    Next: allowedMoves(task),
  });
  const description = task.description.trimEnd().split('\n').map(plain).join('\n');
  return [chalk.bold(`${task.id}: ${plain(task.title)}`), description, fields].filter(Boolean).join('\n\n');
}

export function taskTable(tasks: Task[]): string {
  return table(
    tasks,
    {
      id: (task) => task.id,
      status: (task) => task.status,
      priority: (task) => task.priority,
      assignee: (task) => task.assigned_to,
      updated: (task) => time(task.updated_at),
      title: (task) => task.title,
    },
    'No tasks match.',
  );
}

/** An event's gist, in one line. */
export function eventGist({ type, from, to, note, data }: BatonEvent): string {
  const what: Record<string, unknown> = {
    'task.state_changed': `${String(from)} → ${String(to)}`,
    'task.closed': to,
    'task.approved': `${plain(data.received_approvals)} of ${plain(data.required_approvals)}`,
    'task.edited': Object.keys(data.changes ?? {}),
    'task.command_refused': `${plain(data.command)}: ${plain(data.detail)}`,
    'task.delegated': data.subtask_id,
    'route.entered': data.route,
    'route.step_entered': data.queue,
  };
  return [what[type], data.assignee, data.agent, data.outcome, data.reason, note]
    .map(plain)
    .filter(Boolean)
    .join(' · ');
}

export function historyTable(events: BatonEvent[]): string {
  return table(events, {
    at: (event) => time(event.at),
    version: (event) => event.version,
    event: (event) => event.type,
    actor: (event) => event.actor,
    details: eventGist,
  });
}
