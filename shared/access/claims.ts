import type { z } from 'zod';
import { agentId, id, shortText } from '../input/fields.js';
import { parseInput } from '../input/parse.js';
import { quote } from '../input/wording.js';
import { isJsonObject } from '../json.js';
import { problemOf, Refusal } from '../problems.js';
import type { Caller } from './keys.js';
import { type Role, ROLES } from './roles.js';

export type Claims = Record<string, unknown>;

/** Which claims say who someone is, and what they may do where. */
export interface ClaimRules {
  agent: string;
  role: string;
  /** The role that each value of the role claim gives. Any other value gives none. */
  roles: Map<string, Role>;
  workspace: { claim: string } | { id: string };
}

export interface Grant extends Caller {
  /** The provider's own id for them, which stays when their name changes. */
  subject: string;
}

/** By its whole name, which may be a URL, or else as a path like `realm_access.roles`. */
function claimAt(claims: Claims, name: string): unknown {
  const step = (from: unknown, key: string) =>
    isJsonObject(from) && Object.hasOwn(from, key) ? from[key] : undefined;
  return step(claims, name) ?? name.split('.').reduce(step, claims);
}

function textAt(claims: Claims, name: string, schema: z.ZodType<string>): string {
  try {
    return parseInput(schema, claimAt(claims, name));
  } catch (error) {
    throw new Refusal('forbidden', `The claim ${quote(name)} cannot be used. ${problemOf(error).detail}`);
  }
}

function highestRole(claims: Claims, { role: name, roles }: ClaimRules): Role {
  const values = [claimAt(claims, name)].flat();
  // Only `scope` is a list between spaces. In a group's name, a space is part of the name.
  const isScope = name === 'scope' || name === 'scp';
  const given = values
    .filter((value) => typeof value === 'string')
    .flatMap((value) => (isScope ? value.split(' ') : value))
    .map((value) => roles.get(value));
  const role = ROLES.filter((each) => given.includes(each)).at(-1);
  if (role) return role;
  throw new Refusal('forbidden', `The claim ${quote(name)} gives no role in Baton. Ask an admin for one.`);
}

export function hasEveryClaim(claims: Claims, { agent, role, workspace }: ClaimRules): boolean {
  const names = 'claim' in workspace ? [agent, role, workspace.claim] : [agent, role];
  return names.every((name) => claimAt(claims, name) !== undefined);
}

/** What verified claims allow. Throws a refusal that names the claim at fault. */
export function grantOf(claims: Claims, rules: ClaimRules): Grant {
  // Whoever could choose their own name could approve as someone else.
  if (rules.agent === 'email' && [false, 'false'].some((no) => claims.email_verified === no))
    throw new Refusal('forbidden', 'The provider has not verified this email address.');
  return {
    subject: textAt(claims, 'sub', shortText(255)),
    agent: textAt(claims, rules.agent, agentId()),
    role: highestRole(claims, rules),
    workspace: 'claim' in rules.workspace ? textAt(claims, rules.workspace.claim, id()) : rules.workspace.id,
  };
}
