import { grantOf } from '../../../shared/access/claims.js';
import { oidcSettings } from '../../../shared/access/oidc-settings.js';

const LEAST = {
  BATON_OIDC_ISSUER: 'https://id.example.com',
  BATON_OIDC_CLIENT_ID: 'console',
  BATON_OIDC_ROLES: 'staff=viewer, Team Leads=Manager',
};
const grant = (claims, settings) =>
  grantOf({ sub: 'u1', ...claims }, oidcSettings({ ...LEAST, ...settings }).claims);

test('without settings there is no provider', () => {
  expect(oidcSettings({ BATON_OIDC_ISSUER: ' ' })).toBeUndefined();
});

test.each([
  [{ BATON_OIDC_ISSUER: '' }, 'BATON_OIDC_ISSUER'],
  [{ BATON_OIDC_ISSUER: 'http://id.example.com' }, 'Only a provider on loopback'],
  [{ BATON_OIDC_ISSUER: 'http://localhost.example.com' }, 'Only a provider on loopback'],
  [{ BATON_OIDC_CLIENT_ID: '' }, 'Set BATON_OIDC_CLIENT_ID'],
  [{ BATON_OIDC_AUDIENCE: 'console' }, 'must differ'],
  [{ BATON_OIDC_ROLES: '' }, 'BATON_OIDC_ROLES: Missing'],
  [{ BATON_OIDC_ROLES: 'staff=boss' }, '"staff=boss" gives no role'],
  [{ BATON_OIDC_ROLES: 'staff=viewer,staff=admin' }, 'listed twice'],
  [{ BATON_OIDC_WORKSPACE: 'a', BATON_OIDC_WORKSPACE_CLAIM: 'tenant' }, 'not both'],
])('the settings %j stop the start, and say why', (settings, reason) => {
  expect(() => oidcSettings({ ...LEAST, ...settings })).toThrow(reason);
});

test('by default the subject is the agent, in the default workspace, with their highest role', () => {
  expect(grant({ roles: ['Team Leads', 'staff', 7] })).toEqual({
    subject: 'u1',
    agent: 'u1',
    role: 'manager',
    workspace: 'default',
  });
});

test.each([
  ['realm_access.roles', { realm_access: { roles: ['staff'] } }],
  ['https://example.com/roles', { 'https://example.com/roles': 'staff' }],
  ['scope', { scope: 'openid staff' }],
])('a role is found in the claim %s', (name, claims) => {
  expect(grant(claims, { BATON_OIDC_ROLE_CLAIM: name }).role).toBe('viewer');
});

test.each([[undefined], [[]], ['admin'], ['former staff'], ['Staff'], ['constructor'], [{ staff: true }]])(
  'the roles %j give nothing',
  (roles) => {
    expect(() => grant({ roles })).toThrow('gives no role');
  },
);

test.each([[undefined], [' '], [7], ['a\0b'], ['x'.repeat(129)]])('%j is no name for an agent', (name) => {
  expect(() => grant({ roles: 'staff', name }, { BATON_OIDC_AGENT_CLAIM: 'name' })).toThrow(
    'The claim "name" cannot be used',
  );
});

test('an email address that the provider has not verified names nobody', () => {
  const as = (email_verified) =>
    grant({ roles: 'staff', email: 'ana@example.com', email_verified }, { BATON_OIDC_AGENT_CLAIM: 'email' });
  expect(as(true).agent).toBe('ana@example.com');
  expect(() => as(false)).toThrow('not verified');
});
