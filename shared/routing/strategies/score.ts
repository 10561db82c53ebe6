import type { Task } from '../../tasks/task.js';
import { rounded, type Weights } from './settings.js';

export const LEVELS = ['junior', 'mid', 'senior', 'lead', 'principal', 'director', 'vp', 'c_suite'] as const;
export type Level = (typeof LEVELS)[number];

const COMPLEXITIES_OF: Record<Level, Task['estimated_complexity'][]> = {
  junior: ['simple'],
  mid: ['simple', 'medium'],
  senior: ['medium', 'complex'],
  lead: ['complex', 'epic'],
  principal: ['complex', 'epic'],
  director: ['epic'],
  vp: ['epic'],
  c_suite: ['epic'],
};

export interface Skill {
  id: string;
  tags?: readonly string[];
  /** From 0 to 1. @default 1 */
  proficiency?: number;
}

export interface Capabilities {
  role: string | null;
  level: Level | null;
  primary_skills: readonly Skill[];
  secondary_skills: readonly Skill[];
}

export interface Needs extends Pick<Task, 'required_skills' | 'required_role' | 'estimated_complexity'> {
  required_tags?: readonly string[];
}

export interface Fit {
  score: number;
  /** Primary matches in order of id, then secondary ones. */
  matched_skills: string[];
  reason: string;
}

function hasRole({ role }: Capabilities, { required_role }: Needs): boolean {
  return required_role !== null && role?.toLowerCase() === required_role.toLowerCase();
}

export function meetsEveryNeed(agent: Capabilities, needs: Needs): boolean {
  const skills = [...agent.primary_skills, ...agent.secondary_skills];
  return (
    (needs.required_role === null || hasRole(agent, needs)) &&
    needs.required_skills.every((id) => skills.some((skill) => skill.id === id))
  );
}

const idsOf = (skills: Skill[]) => skills.map(({ id }) => id);

/** How well an agent suits a task, from 0 to 1, and what the score is made of. */
export function capabilityScore(agent: Capabilities, needs: Needs, weights: Weights): Fit {
  const required = [...new Set(needs.required_skills)].sort();
  const among = (skills: readonly Skill[], ids: string[]) =>
    ids.flatMap((id) => skills.find((skill) => skill.id === id) ?? []);
  const primary = among(agent.primary_skills, required);
  const secondary = among(
    agent.secondary_skills,
    required.filter((id) => !idsOf(primary).includes(id)),
  );
  const matched = [...primary, ...secondary];

  const coverage = (skills: Skill[]) =>
    skills.reduce((sum, { proficiency = 1 }) => sum + proficiency / required.length, 0);
  const tags = needs.required_tags ?? [];
  const hasTags = tags.length > 0 && tags.every((tag) => matched.some((skill) => skill.tags?.includes(tag)));
  const levelFits = agent.level !== null && COMPLEXITIES_OF[agent.level].includes(needs.estimated_complexity);

  const terms = [
    {
      points: weights.primary_skills * coverage(primary),
      for: `primary skills (${idsOf(primary).join(', ')})`,
    },
    {
      points: weights.secondary_skills * coverage(secondary),
      for: `secondary skills (${idsOf(secondary).join(', ')})`,
    },
    { points: hasTags ? weights.tags : 0, for: 'the tags' },
    { points: hasRole(agent, needs) ? weights.role : 0, for: 'the role' },
    {
      points: levelFits ? weights.seniority : 0,
      for: `a level that fits ${needs.estimated_complexity} work`,
    },
  ].filter(({ points }) => points > 0);

  const parts = terms.map((term) => `${brief(term.points)} for ${term.for}`);
  return {
    score: Math.min(1, rounded(terms.reduce((sum, { points }) => sum + points, 0))),
    matched_skills: idsOf(matched),
    reason: parts.length > 0 ? `${parts.join(', ')}.` : 'No skill, role or level fits.',
  };
}

/** A score as a reason shows it. */
export function brief(score: number): number {
  return Number(score.toFixed(3));
}
