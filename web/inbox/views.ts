import { type LifecycleCommandName, OPEN_STATUSES } from '../../shared/tasks/lifecycle.js';
import type { TaskQuery } from '../../shared/tasks/listing.js';

export interface View {
  id: string;
  name: string;
  query: (agent: string) => TaskQuery;
  /** Keeps only the tasks on which this person may send this command. */
  awaits?: LifecycleCommandName;
}

export const MINE: View = {
  id: 'mine',
  name: 'Mine',
  query: (agent) => ({ assigned_to: agent, status: [...OPEN_STATUSES] }),
};

export const VIEWS: View[] = [
  MINE,
  { id: 'review', name: 'To review', query: () => ({ status: ['in_review'] }), awaits: 'approve' },
  {
    id: 'authorize',
    name: 'To authorize',
    query: () => ({ status: ['auth_required'] }),
    awaits: 'authorize',
  },
  { id: 'grabs', name: 'Up for grabs', query: () => ({ status: ['created'], ready: true }) },
  { id: 'all', name: 'All', query: () => ({ sort: '-created_at' }) },
];
