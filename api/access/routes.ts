import { z } from 'zod';
import { callerSchema, issuedKeySchema, keySchema, newKeySchema } from '../../shared/access/keys.js';
import { newWorkspaceSchema, workspaceSchema } from '../../shared/access/workspaces.js';
import { pageFields, pageOf } from '../../shared/input/query.js';
import { Refusal } from '../../shared/problems.js';
import { issueKey, listKeys, revokeKey } from '../../store/access/keys.js';
import { createWorkspace, listWorkspaces } from '../../store/access/workspaces.js';
import type { Api, ApiContext } from '../context.js';
import { idParams, noContent, route } from '../route.js';

export function accessRoutes(app: Api, { db }: ApiContext): void {
  const querystring = z.strictObject(pageFields());

  app.get(
    '/me',
    route('viewer', 'access.me', 'Say who the key belongs to', { response: { 200: callerSchema } }),
    ({ caller: { workspace, agent, role } }) => ({ workspace, agent, role }),
  );

  app.post(
    '/keys',
    route('admin', 'keys.create', 'Create a key', {
      body: newKeySchema,
      response: { 201: issuedKeySchema },
    }),
    async ({ caller, body }, reply) => reply.code(201).send(await issueKey(db, caller.workspace, body)),
  );

  app.get(
    '/keys',
    route('admin', 'keys.list', 'List keys', { querystring, response: { 200: pageOf(keySchema) } }),
    ({ caller, query }) => listKeys(db, caller.workspace, query),
  );

  app.delete(
    '/keys/:id',
    route('admin', 'keys.revoke', 'Revoke a key', { params: idParams, response: noContent }),
    async ({ caller, params }, reply) => {
      await revokeKey(db, caller.workspace, params.id);
      return reply.code(204).send();
    },
  );

  app.post(
    '/workspaces',
    route('admin', 'workspaces.create', "Create a workspace, with the installation's admin key", {
      body: newWorkspaceSchema,
      response: { 201: workspaceSchema },
    }),
    async ({ caller, body }, reply) => {
      if (!caller.installation)
        throw new Refusal('forbidden', "Only the installation's admin key may create a workspace.");
      return reply.code(201).send(await createWorkspace(db, body));
    },
  );

  app.get(
    '/workspaces',
    route('viewer', 'workspaces.list', 'List the workspaces that the key opens', {
      querystring,
      response: { 200: pageOf(workspaceSchema) },
    }),
    ({ caller, query }) => listWorkspaces(db, caller.installation ? undefined : caller.workspace, query),
  );
}
