import type { FastifyReply } from 'fastify';
import { z } from 'zod';
import type { Caller } from '../../shared/access/keys.js';
import { hasRole } from '../../shared/access/roles.js';
import { KB, optional } from '../../shared/input/fields.js';
import { parseInput } from '../../shared/input/parse.js';
import { pageOf } from '../../shared/input/query.js';
import { Refusal } from '../../shared/problems.js';
import { importResultSchema, readAgents } from '../../shared/routing/agent-import.js';
import {
  type Agent,
  agentQuerySchema,
  agentSchema,
  newAgentSchema,
  presenceChangeSchema,
} from '../../shared/routing/agents.js';
import {
  assertVersion,
  createAgent,
  deleteAgent,
  importAgents,
  listAgents,
  updateAgent,
} from '../../store/routing/agents.js';
import { readThing } from '../../store/routing/catalogue.js';
import { atDesk, type Desk, viewOf } from '../../store/routing/desk.js';
import { recordHeartbeat } from '../../store/routing/heartbeats.js';
import type { Api, ApiContext } from '../context.js';
import { idParams as params, noContent, route } from '../route.js';
import { commandHeaders, expectedVersion } from '../tasks/headers.js';
import { merging, patchBody } from './collection.js';

const response = { 200: agentSchema };
const versionHeaders = commandHeaders.pick({ 'if-match': true });
const agentPatchSchema = z.looseObject(optional({ reject_pending_offers: z.boolean() }));

const read = (desk: Desk, reference: string) => readThing(desk.tx, desk.workspace, 'agent', reference);

function tagged(reply: FastifyReply, agent: Agent): Agent {
  reply.header('etag', `"${agent.version}"`);
  return agent;
}

export function assertSelfOrManager({ agent, role }: Pick<Caller, 'agent' | 'role'>, owner: string): void {
  if (agent !== owner && !hasRole(role, 'manager'))
    throw new Refusal('forbidden', `Only ${owner} or a manager may do this.`);
}

/** It takes a file as it is, so it has a scope, and a body parser, of its own. */
function importRoute(app: Api, { db }: ApiContext): void {
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('*', { parseAs: 'buffer' }, (_request, bytes, done) => done(null, bytes));
  const options = route(
    'manager',
    'agents.import',
    'Create or update agents from CSV, JSON or YAML: all of them, or none',
    {
      response: { 200: importResultSchema },
    },
  );
  const documented = {
    consumes: ['text/csv', 'application/json', 'application/yaml'],
    body: z.unknown().describe('A list of agents, or CSV with a heading'),
  };
  const config = { ...options.config, documented };
  app.post('/agents/import', { ...options, config, bodyLimit: 16 * KB * KB }, ({ caller, body, headers }) => {
    const agents = readAgents(body instanceof Uint8Array ? body : new Uint8Array(), headers['content-type']);
    return atDesk(db, caller, (desk) => importAgents(desk, agents), { registering: true });
  });
}

export function agentRoutes(app: Api, context: ApiContext): void {
  const { db } = context;
  app.register((scope: Api, _options, done) => {
    importRoute(scope, context);
    done();
  });

  app.get(
    '/agents',
    route('viewer', 'agents.list', 'List agents', {
      querystring: agentQuerySchema,
      response: { 200: pageOf(agentSchema) },
    }),
    async ({ caller, query }) => listAgents(await viewOf(db, caller.workspace), query),
  );

  app.get(
    '/agents/:id',
    route('viewer', 'agents.get', 'Read an agent', { params, response }),
    async ({ caller, params: { id } }, reply) =>
      tagged(reply, await readThing(db, caller.workspace, 'agent', id)),
  );

  app.post(
    '/agents',
    route('manager', 'agents.create', 'Register an agent', {
      body: newAgentSchema,
      response: { 201: agentSchema },
    }),
    async ({ caller, body }, reply) =>
      reply
        .code(201)
        .send(
          tagged(reply, await atDesk(db, caller, (desk) => createAgent(desk, body), { registering: true })),
        ),
  );

  app.patch(
    '/agents/:id',
    route('manager', 'agents.update', 'Change an agent', {
      params,
      headers: versionHeaders,
      body: patchBody,
      response,
    }),
    async (request, reply) => {
      const { reject_pending_offers, ...patch } = parseInput(agentPatchSchema, request.body);
      const options = { reject_pending_offers, expected_version: expectedVersion(request) };
      return tagged(
        reply,
        await atDesk(db, request.caller, async (desk) =>
          updateAgent(desk, await read(desk, request.params.id), merging(patch), options),
        ),
      );
    },
  );

  app.delete(
    '/agents/:id',
    route('manager', 'agents.delete', 'Delete an agent. Their tasks stay theirs.', {
      params,
      headers: versionHeaders,
      response: noContent,
    }),
    async (request, reply) => {
      await atDesk(db, request.caller, async (desk) => {
        const agent = await read(desk, request.params.id);
        assertVersion(agent, expectedVersion(request));
        await deleteAgent(desk, agent);
      });
      return reply.code(204).send();
    },
  );

  app.post(
    '/agents/:id/presence',
    route('member', 'agents.set_presence', 'Move to a presence, now or once your work is done', {
      params,
      body: presenceChangeSchema,
      response,
    }),
    ({ caller, params: { id }, body: { presence, after_work, reject_pending_offers } }) =>
      atDesk(db, caller, async (desk) => {
        const agent = await read(desk, id);
        assertSelfOrManager(caller, agent.id);
        const patch = after_work
          ? { presence_after_work: presence }
          : { presence, presence_after_work: null };
        return updateAgent(desk, agent, merging(patch), { reject_pending_offers });
      }),
  );

  app.post(
    '/agents/:id/heartbeat',
    route('member', 'agents.heartbeat', 'Say that the agent is still there', { params, response }),
    async ({ caller, params: { id } }) => {
      const agent = await readThing(db, caller.workspace, 'agent', id);
      assertSelfOrManager(caller, agent.id);
      await recordHeartbeat(db, caller.workspace, agent.id);
      return agent;
    },
  );
}
