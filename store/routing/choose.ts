import sql from 'sql-template-tag';
import { Refusal } from '../../shared/problems.js';
import { freeSlots } from '../../shared/routing/agents.js';
import { contenderOf } from '../../shared/routing/eligibility.js';
import { slotOf } from '../../shared/routing/offer-fates.js';
import { chooseAgent } from '../../shared/routing/strategies/choose.js';
import { barredAgents, needsOf } from '../../shared/routing/ticket.js';
import type { Command } from '../../shared/tasks/commands.js';
import { decide } from '../../shared/tasks/decide.js';
import type { Change } from '../../shared/tasks/draft.js';
import type { Task } from '../../shared/tasks/task.js';
import { BATON_ACTOR } from '../../shared/tasks/timers.js';
import { lockLimitedColumn } from '../agile/wip.js';
import type { Transaction } from '../database.js';
import { strategyInputs } from './candidates.js';
import { allThings } from './catalogue.js';
import { Desk } from './desk.js';
import { offersWhere } from './offer-rows.js';

const MAX_ALTERNATIVES = 20;

/** Runs an assignment that names a strategy. The routing lock is held from here to the commit, so the choice and the slot are one step. */
export async function assignByStrategy(
  tx: Transaction,
  task: Task,
  command: Command<'assign' | 'transition'>,
  now: number,
): Promise<Change> {
  const { workspace } = task;
  // Every commit takes its locks in this order: the column, registration, routing.
  await lockLimitedColumn(tx, workspace, task.status, 'assigned');
  await tx.rows(sql`select any_agent_registered(${workspace}, '{}')`);
  const desk = await Desk.open(tx, workspace, BATON_ACTOR);
  const settings = desk.setup.settings.assignment;
  const strategy = !command.strategy || command.strategy === 'default' ? settings.strategy : command.strategy;
  const { costs, reports_to } = await strategyInputs(desk, strategy);

  // Whoever holds the task or an offer of it already has its slot.
  const offered = await offersWhere(tx, workspace, sql`task_id = ${task.id} and status = 'pending'`);
  const holders = [slotOf(task)?.agent, ...offered.map(({ agent }) => agent)];
  const barred = strategy === 'manual' ? [] : barredAgents(task);
  const agents = (
    await allThings(tx, workspace, 'agent', strategy === 'manual' ? sql`id = ${command.assignee}` : undefined)
  )
    .filter(({ id }) => !barred.includes(id))
    .map((agent) => {
      const room = agent.presence_after_work === null ? freeSlots(agent, task.channel, desk.setup) : 0;
      return contenderOf(agent, holders.includes(agent.id) ? 1 : room, costs);
    });

  const choice = chooseAgent(strategy, {
    task: needsOf(task),
    agents,
    settings: { ...settings, min_score: command.min_score ?? settings.min_score },
    reports_to,
    require_all: command.require_all ?? false,
    assignee: command.assignee,
  });
  if (!choice.selected) throw new Refusal('no_eligible_agent', choice.reason);

  const assignment = { ...choice, alternatives: choice.alternatives.slice(0, MAX_ALTERNATIVES) };
  const decision = decide(
    task,
    { ...command, strategy: null, require_all: null, min_score: null, assignee: choice.selected.agent_id },
    now,
  );
  if (!decision.ok) throw Refusal.from(decision.error);
  const events = decision.events.map((event) => ({
    ...event,
    data: { ...event.data, strategy, why: choice.reason },
  }));
  return { task: { ...decision.task, assignment }, events };
}
