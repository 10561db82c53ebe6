import type { BatonClient } from '../../client/client.js';
import { Refusal } from '../../shared/problems.js';
import { REFUND_FLOW } from './refund-flow.js';

const TICKETS = [
  ['Customer was charged twice for one order', 'high'],
  ['Invoice PDF shows the wrong VAT number', 'medium'],
  ['Cannot sign in after changing email address', 'critical'],
  ['Question about annual billing', 'low'],
] as const;

const STORIES = [
  { id: 'card-retries', title: 'Retry failed card payments', points: 5, steps: ['claim', 'start', 'review'] },
  { id: 'payout-export', title: 'Export payouts as CSV', points: 3, steps: ['claim', 'start'] },
  { id: 'refund-reasons', title: 'Show the reason on each refund', points: 2, steps: ['claim'] },
  { id: 'ledger-check', title: 'Reconcile the ledger every night', points: 8, steps: [] },
] as const;

async function openSupportDesk(client: BatonClient): Promise<void> {
  for (const id of ['ana', 'ben', 'cho'])
    await client.agents.create({ id, capacity: 5, presence: id === 'cho' ? 'offline' : 'available' });
  await client.queues.create({ id: 'support', name: 'Support' });
  await client.routes.create({
    id: 'help-desk',
    name: 'Help desk',
    offer_timeout_seconds: 3600,
    configuration: { task_routing: { filters: [], default_filter: { queue: 'support' } } },
  });
  for (const [index, [title, priority]] of TICKETS.entries())
    await client.tasks.create({
      id: `ticket-${index + 1}`,
      title,
      priority,
      project: 'support',
      route: 'help-desk',
    });
}

async function askForPaymentApproval(client: BatonClient): Promise<string> {
  const { id } = await client.tasks.create({
    id: 'payment-17',
    title: 'Repair a rejected payment of €12,400',
    description:
      "The bank returned this payment because the IBAN does not match the supplier's name. Confirm the account with the supplier, and send it again.",
    priority: 'critical',
    project: 'payments',
    assigned_to: 'ana',
    reviewers: ['ben', 'cho', 'admin'],
    required_approvals: 2,
    possible_outcomes: ['repaired', 'returned'],
    result_schema: {
      type: 'object',
      required: ['iban'],
      properties: {
        iban: { type: 'string', title: 'IBAN', minLength: 15 },
        confirmed: { type: 'boolean', title: 'Confirmed by phone' },
      },
    },
  });
  await client.as('ana').tasks.start(id);
  await client.as('ana').tasks.review(id, {
    outcome: 'repaired',
    result: { iban: 'DE00 0000 0000 0000 0000 00', confirmed: true },
    note: 'Two digits were swapped.',
  });
  await client.as('ben').tasks.approve(id, { note: 'Matches the contract.' });
  return id;
}

async function startSprint(client: BatonClient): Promise<string> {
  const sprint = await client.sprints.create({ goal: 'Fewer failed payments', project: 'platform' });
  for (const { id, title, points } of STORIES) {
    await client.tasks.create({ id, title, project: 'platform' });
    await client.sprints.addTask(sprint.id, { task_id: id, points });
  }
  await client.sprints.advance(sprint.id);
  for (const { id, steps } of STORIES) for (const step of steps) await client.as('cho').tasks.send(id, step);
  return sprint.id;
}

/** Made-up people and work, through the same commands as any other. */
export async function fillWithDemo(client: BatonClient) {
  const { workspace, role } = await client.me();
  if (role !== 'admin')
    throw new Refusal('forbidden', 'The demo acts as several people, so it needs an admin key.');
  const existing = await Promise.all([client.tasks.list({ limit: 1 }), client.agents.list({ limit: 1 })]);
  if (existing.some(({ data }) => data.length > 0))
    throw new Refusal(
      'already_exists',
      `Workspace ${workspace} has tasks or agents, and the demo fills only an empty one. Create another, and name it with --workspace.`,
    );

  await client.config.update({
    workflow: {
      kanban: {
        wip_limits: [
          { column: 'in_progress', limit: 3 },
          { column: 'review', limit: 3 },
        ],
      },
    },
  });
  await openSupportDesk(client);
  const payment = await askForPaymentApproval(client);
  const sprint = await startSprint(client);
  const { errors, warnings, ...content } = await client.workflows.import(REFUND_FLOW);
  const definition = await client.workflows.create(content);
  const execution = await client.executions.activate(definition.id, {
    project: 'payments',
    context: { amount: 2500 },
  });
  const check = execution.node_executions.find(({ node_id }) => node_id === 'check')?.task_id;
  if (check) for (const step of ['claim', 'review'] as const) await client.as('ben').tasks.send(check, step);
  return { workspace, payment, sprint, definition: definition.id, execution: execution.id };
}
