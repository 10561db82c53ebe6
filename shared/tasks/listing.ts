import { z } from 'zod';
import { agentId, id, instant, shortText } from '../input/fields.js';
import { pageFields, queryChoices, queryFlag, queryList } from '../input/query.js';
import { PRIORITIES, taskType } from './fields.js';
import { STATUSES } from './lifecycle.js';

export const SORTS = ['created_at', '-created_at', 'priority', '-priority', 'deadline', '-deadline'] as const;

const moment = () => instant('midnight');

const filters = z.strictObject({
  status: queryChoices(STATUSES).describe('Any of these statuses'),
  assigned_to: agentId().describe('Assigned to this agent'),
  reviewer: agentId().describe('This agent is among the reviewers'),
  project: shortText(128).describe('In this project'),
  type: queryList(taskType()).describe('Any of these types'),
  priority: queryChoices(PRIORITIES).describe('Any of these priorities'),
  parent_task_id: id().describe('Subtasks of this task'),
  ready: queryFlag().describe('Open, with every dependency completed'),
  overdue: queryFlag().describe('Open, and past its deadline'),
  q: shortText(256).describe('Every word occurs in the id, the title or the start of the description'),
  created_after: moment().describe('Created at or after this time'),
  created_before: moment().describe('Created before this time'),
  updated_after: moment().describe('Last changed at or after this time'),
  updated_before: moment().describe('Last changed before this time'),
  closed_after: moment().describe('Closed at or after this time'),
  closed_before: moment().describe('Closed before this time'),
  deadline_after: moment().describe('Due at or after this time'),
  deadline_before: moment().describe('Due before this time'),
  sort: z.enum(SORTS).describe('created_at unless given; "-" descends, so -priority puts critical first'),
});

export const taskQuerySchema = filters.partial().extend(pageFields());

export type TaskQuery = z.infer<typeof taskQuerySchema>;
