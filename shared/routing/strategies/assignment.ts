import { z } from 'zod';
import { lazy } from '../../lazy.js';
import { STRATEGY_NAMES } from './settings.js';

export const assignmentSchema = lazy(() => {
  const candidate = z.object({
    agent_id: z.string(),
    score: z.number(),
    matched_skills: z.array(z.string()),
    reason: z.string(),
  });
  return z.object({
    task_id: z.string(),
    strategy_used: z.enum(STRATEGY_NAMES),
    selected: candidate.nullable(),
    alternatives: z.array(candidate).describe('The others who qualified, highest score first'),
    reason: z.string(),
  });
});

export type Assignment = z.infer<ReturnType<typeof assignmentSchema>>;
export type Candidate = Assignment['alternatives'][number];
