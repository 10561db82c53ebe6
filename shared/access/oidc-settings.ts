import { z } from 'zod';
import { id } from '../input/fields.js';
import { queryNumber } from '../input/query.js';
import { quote } from '../input/wording.js';
import { type Environment, readSettings } from '../settings.js';
import { SetupError } from '../setup-error.js';
import type { ClaimRules } from './claims.js';
import { type Role, ROLES } from './roles.js';
import { DEFAULT_WORKSPACE } from './workspaces.js';

export interface OidcSettings {
  issuer: string;
  /** Set when the API takes bearer JWTs. */
  audience?: string;
  /** Set when the console signs people in. */
  clientId?: string;
  clientSecret?: string;
  name: string;
  scopes: string;
  sessionSeconds: number;
  claims: ClaimRules;
}

const ISSUER = /^(https:\/\/[^/?#@]+|http:\/\/(localhost|127\.0\.0\.1|\[::1\])(:\d+)?)(\/[^?#]*)?$/;
const ISSUER_HINT = 'Must be a URL like https://id.example.com. Only a provider on loopback may use http.';
const ROLES_HINT = `Write it like "support=member,leads=manager". The roles are ${ROLES.join(', ')}.`;

function readRoles(text: string, context: z.RefinementCtx): Map<string, Role> {
  const roles = new Map<string, Role>();
  for (const pair of text.split(',').filter((each) => each.trim())) {
    const [, value = '', name] = /^(.*\S)\s*=\s*(\w+)$/.exec(pair.trim()) ?? [];
    const role = ROLES.find((each) => each === name?.toLowerCase());
    if (!role) context.addIssue(`${quote(pair.trim())} gives no role. ${ROLES_HINT}`);
    else if (roles.has(value)) context.addIssue(`${quote(value)} is listed twice. List it once.`);
    else roles.set(value, role);
  }
  return roles;
}

const settingsSchema = () =>
  z.object({
    BATON_OIDC_ISSUER: z.url({ error: ISSUER_HINT, abort: true }).regex(ISSUER, ISSUER_HINT),
    BATON_OIDC_AUDIENCE: z.string().optional(),
    BATON_OIDC_CLIENT_ID: z.string().optional(),
    BATON_OIDC_CLIENT_SECRET: z.string().optional(),
    BATON_OIDC_NAME: z.string().max(40).default('single sign-on'),
    BATON_OIDC_SCOPES: z.string().default('profile email'),
    BATON_OIDC_SESSION_SECONDS: queryNumber(z.int().min(1).max(604_800)).default(28_800),
    BATON_OIDC_AGENT_CLAIM: z.string().default('sub'),
    BATON_OIDC_ROLE_CLAIM: z.string().default('roles'),
    BATON_OIDC_ROLES: z.string({ error: `Missing. ${ROLES_HINT}` }).transform(readRoles),
    BATON_OIDC_WORKSPACE_CLAIM: z.string().optional(),
    BATON_OIDC_WORKSPACE: id().optional(),
  });

/** Undefined if no OIDC setting is given. Half a set-up is an error, not a silent "off". */
export function oidcSettings(env: Environment): OidcSettings | undefined {
  const schema = settingsSchema();
  if (!Object.keys(schema.shape).some((name) => env[name]?.trim())) return undefined;
  const given = readSettings(schema, env);
  const { BATON_OIDC_AUDIENCE: audience, BATON_OIDC_CLIENT_ID: clientId } = given;
  const { BATON_OIDC_WORKSPACE_CLAIM: claim, BATON_OIDC_WORKSPACE: workspace } = given;

  if (!audience && !clientId)
    throw new SetupError(
      'Set BATON_OIDC_CLIENT_ID for the console, BATON_OIDC_AUDIENCE for the API, or both.',
    );
  if (audience === clientId) {
    throw new SetupError(
      "BATON_OIDC_AUDIENCE must differ from BATON_OIDC_CLIENT_ID, or the console's ID tokens would open the API.",
    );
  }
  if (claim && workspace)
    throw new SetupError('Set BATON_OIDC_WORKSPACE or BATON_OIDC_WORKSPACE_CLAIM, not both.');

  return {
    issuer: given.BATON_OIDC_ISSUER,
    audience,
    clientId,
    clientSecret: given.BATON_OIDC_CLIENT_SECRET,
    name: given.BATON_OIDC_NAME,
    scopes: [...new Set(['openid', ...given.BATON_OIDC_SCOPES.split(/[\s,]+/)])].join(' '),
    sessionSeconds: given.BATON_OIDC_SESSION_SECONDS,
    claims: {
      agent: given.BATON_OIDC_AGENT_CLAIM,
      role: given.BATON_OIDC_ROLE_CLAIM,
      roles: given.BATON_OIDC_ROLES,
      workspace: claim ? { claim } : { id: workspace ?? DEFAULT_WORKSPACE },
    },
  };
}
