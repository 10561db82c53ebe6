import { defineSearchAttributeKey } from '@temporalio/common';
import { setCurrentDetails, upsertSearchAttributes, workflowInfo } from '@temporalio/workflow';
import { detailsOf, searchValuesOf } from '../../shared/tasks/display.js';
import type { Task } from '../../shared/tasks/task.js';

/** Keeps Temporal's Web UI up to date. Each upsert is an event and a write to the visibility store, so only changes are sent. */
export function show(task: Task | null): void {
  setCurrentDetails(task ? detailsOf(task) : 'Deleted');
  const shown = workflowInfo().typedSearchAttributes;
  const changes = Object.entries(task ? searchValuesOf(task) : { BatonStatus: 'deleted' })
    .map(([name, value]) => ({ key: defineSearchAttributeKey(name, 'KEYWORD'), value }))
    .filter(({ key, value }) => (shown.get(key) ?? null) !== value);
  if (changes.length > 0) upsertSearchAttributes(changes);
}
