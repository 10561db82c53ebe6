import sql from 'sql-template-tag';
import { parseInput } from '../../shared/input/parse.js';
import { quote } from '../../shared/input/wording.js';
import { invalidField, Refusal } from '../../shared/problems.js';
import { type Agent, factsOf, MAX_CAPACITY, newAgentSchema } from '../../shared/routing/agents.js';
import { matches } from '../../shared/routing/expressions/evaluate.js';
import { parseExpression } from '../../shared/routing/expressions/parse.js';
import { agentScope } from '../../shared/routing/expressions/scopes.js';
import { findByReference } from '../../shared/routing/naming.js';
import { parseField } from '../../shared/routing/queues.js';
import { type Channel, resolve } from '../../shared/routing/setup.js';
import {
  attributes,
  flag,
  form,
  friendlyName,
  ordering,
  text,
  whole,
} from '../../shared/taskrouter/forms.js';
import { workerChannelSid } from '../../shared/taskrouter/resources.js';
import { scan } from '../../store/paging.js';
import { assertVersion, createAgent, deleteAgent, updateAgent } from '../../store/routing/agents.js';
import { findThing } from '../../store/routing/catalogue.js';
import { namingFor, orderBy } from '../../store/taskrouter/catalogue.js';
import { assertSelfOrManager } from '../routing/agents.js';
import { expectedVersion } from '../tasks/headers.js';
import type { Call, Router } from './call.js';
import { setting } from './configuration.js';
import { fromList, page, sameName } from './paging.js';

const changeForm = form({
  FriendlyName: friendlyName,
  ActivitySid: text,
  Attributes: attributes,
  RejectPendingReservations: flag,
});

const filters = form({
  FriendlyName: text,
  ActivityName: text,
  ActivitySid: text,
  Available: flag,
  TargetWorkersExpression: text,
  TaskQueueName: text,
  TaskQueueSid: text,
  Ordering: ordering(['DateStatusChanged', 'DateCreated', 'DateUpdated']),
});

async function listWorkers(call: Call) {
  const { workspace, context } = call;
  const {
    FriendlyName,
    ActivityName,
    ActivitySid,
    Available,
    TargetWorkersExpression: source,
    TaskQueueName,
    TaskQueueSid,
    Ordering,
  } = call.input(filters);
  const expression = source
    ? parseField('TargetWorkersExpression', () => parseExpression(source)).expression
    : undefined;
  const presences = workspace.presences.filter(
    (each) =>
      sameName(ActivityName, each) &&
      each.sid === (ActivitySid ?? each.sid) &&
      each.available === (Available ?? each.available),
  );
  const where = [sql`workspace = ${workspace.id} and presence = any(${presences.map(({ id }) => id)})`];
  if (FriendlyName !== undefined) where.push(sql`lower(name) = lower(${FriendlyName})`);
  for (const reference of [TaskQueueSid, TaskQueueName].filter((given) => given !== undefined)) {
    const queue = await findThing(context.db, workspace.id, 'queue', reference);
    where.push(
      sql`id in (select agent from queue_members where workspace = ${workspace.id} and queue = ${queue?.id})`,
    );
  }
  const listing = { item: sql`doc`, from: sql`agents`, where, order: orderBy(Ordering) };
  const isWanted = (agent: Agent) =>
    !expression || matches(expression, agentScope(factsOf(agent, workspace)));
  return page(
    call,
    'workers',
    (cursor) => scan<Agent>(context.db, listing, cursor),
    (agent) => isWanted(agent) && call.show.worker(agent),
  );
}

const shown = (call: Call, agent: Agent) => call.tag(agent.version, call.show.worker(agent));

function updateWorker(call: Call) {
  const { FriendlyName, ActivitySid, Attributes, RejectPendingReservations } = call.input(changeForm);
  if (FriendlyName !== undefined || Attributes)
    call.assertRole('manager', "change a worker's name or attributes");
  if (
    RejectPendingReservations &&
    ActivitySid &&
    resolve(call.workspace.presences, 'ActivitySid', ActivitySid).available
  ) {
    throw invalidField('RejectPendingReservations', 'Goes only with an ActivitySid that is not available.');
  }
  return call.atDesk(async (desk) => {
    const agent = await call.subject('agent', desk);
    assertSelfOrManager(call.caller, agent.id);
    const options = {
      reject_pending_offers: RejectPendingReservations,
      expected_version: expectedVersion(call.request),
    };
    return shown(
      call,
      await updateAgent(
        desk,
        agent,
        setting({ name: FriendlyName, presence: ActivitySid, attributes: Attributes }),
        options,
      ),
    );
  });
}

function channelOf(call: Call, agent: Agent): Channel {
  const reference = call.param('channel');
  const { channels } = call.workspace;
  const channel =
    channels.find((each) => workerChannelSid(agent, each) === reference) ??
    findByReference(channels, reference);
  if (!channel) throw new Refusal('not_found', `The worker has no channel ${quote(reference)}.`);
  return channel;
}

function updateWorkerChannel(call: Call) {
  const { Capacity, Available } = call.input(form({ Capacity: whole(0, MAX_CAPACITY), Available: flag }));
  return call.atDesk(async (desk) => {
    const agent = await call.subject('agent', desk);
    const channel = channelOf(call, agent);
    const others = agent.disabled_channels.filter((id) => id !== channel.id);
    const edit = setting({
      capacity: Capacity === undefined ? undefined : { ...agent.capacity, [channel.id]: Capacity },
      disabled_channels: Available === undefined ? undefined : Available ? others : [...others, channel.id],
    });
    return call.show.workerChannel(await updateAgent(desk, agent, edit), channel);
  });
}

export function workerRoutes(router: Router): void {
  router.get('/Workers', listWorkers);
  router.get('/Workers/:sid', async (call) => shown(call, await call.subject('agent')));
  router.create('/Workers', 'manager', (call) => {
    const { FriendlyName, ActivitySid, Attributes } = call.input(
      changeForm.extend({ FriendlyName: friendlyName }),
    );
    const fields = { presence: ActivitySid, attributes: Attributes, capacity: 1 };
    return call.atDesk(
      async (desk) =>
        shown(
          call,
          await createAgent(
            desk,
            parseInput(newAgentSchema, { ...(await namingFor(desk, 'agent', FriendlyName)), ...fields }),
          ),
        ),
      { registering: true },
    );
  });
  router.post('/Workers/:sid', 'member', updateWorker);
  router.delete('/Workers/:sid', 'manager', (call) =>
    call.atDesk(async (desk) => {
      const agent = await call.subject('agent', desk);
      assertVersion(agent, expectedVersion(call.request));
      await deleteAgent(desk, agent);
    }),
  );

  router.get('/Workers/:sid/Channels', async (call) => {
    const agent = await call.subject('agent');
    return page(
      call,
      'channels',
      (cursor) => fromList(call.workspace.channels, cursor),
      (channel) => call.show.workerChannel(agent, channel),
    );
  });
  router.get('/Workers/:sid/Channels/:channel', async (call) => {
    const agent = await call.subject('agent');
    return call.show.workerChannel(agent, channelOf(call, agent));
  });
  router.post('/Workers/:sid/Channels/:channel', 'manager', updateWorkerChannel);
}
