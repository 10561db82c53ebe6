import { utf8Length } from '../json.js';
import { allowedMoves, isOpen } from './lifecycle.js';
import type { Task } from './task.js';

/** The keyword search attributes that Temporal's Web UI can filter tasks on. */
export const SEARCH_ATTRIBUTES = ['BatonWorkspace', 'BatonStatus', 'BatonAssignee', 'BatonProject'] as const;

export function searchValuesOf(task: Task): Record<(typeof SEARCH_ATTRIBUTES)[number], string | null> {
  return {
    BatonWorkspace: task.workspace,
    BatonStatus: task.status,
    BatonAssignee: task.assigned_to,
    BatonProject: task.project,
  };
}

/** The Web UI renders Markdown, and users' text must stay text. */
function escapeMarkdown(text: string): string {
  return text.replace(/\s+/g, ' ').replace(/[\\`*_[\]<>#|~&]/g, '\\$&');
}

// Temporal refuses a summary over 400 bytes, counted with its encoding.
const MAX_SUMMARY_BYTES = 320;

export function summaryOf(title: string): string {
  let summary = '';
  for (const character of title) {
    const longer = summary + escapeMarkdown(character);
    if (utf8Length(JSON.stringify(longer)) > MAX_SUMMARY_BYTES) return `${summary}…`;
    summary = longer;
  }
  return summary;
}

export function detailsOf(task: Task): string {
  const lines = [
    `**${escapeMarkdown(task.title)}**`,
    `Status: \`${task.status}\``,
    task.assigned_to && `Assignee: ${escapeMarkdown(task.assigned_to)}`,
    task.status === 'in_review' && `Approvals: ${task.received_approvals} of ${task.required_approvals}`,
    task.outcome && `Outcome: ${escapeMarkdown(task.outcome)}`,
    isOpen(task) &&
      `Next: ${allowedMoves(task)
        .map((name) => `\`${name}\``)
        .join(', ')}`,
  ];
  return lines.filter(Boolean).join('\n\n');
}
