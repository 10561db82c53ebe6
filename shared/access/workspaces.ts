import { z } from 'zod';
import { id, shortText } from '../input/fields.js';

export const DEFAULT_WORKSPACE = 'default';

export const newWorkspaceSchema = z.strictObject({ id: id(), name: shortText(256).nullish() });

export const workspaceSchema = z.object({
  id: z.string(),
  sid: z.string().describe('Its id in the TaskRouter API'),
  name: z.string(),
  created_at: z.iso.datetime(),
});

export type NewWorkspace = z.infer<typeof newWorkspaceSchema>;
export type Workspace = z.infer<typeof workspaceSchema>;
