import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { BatonClient } from '../../../client/index.js';
import { check } from '../../../dist/chaos/checker/check.js';
import { gatherEvidence, readStore } from '../../../dist/chaos/checker/evidence.js';
import { describeReport, reportOf } from '../../../dist/chaos/report.js';
import { runChaos } from '../../../dist/chaos/run.js';
import { Teardown } from '../../../shared/teardown.js';
import { query, until } from '../../support/baton.js';

const TABLES = ['events', 'tasks', 'executions', 'sprints', 'meetings', 'event_outbox'];
const teardown = new Teardown();
let run, options;

/** With triggers off, so that Baton does not hear of it. */
const tamper = (text) =>
  query(run.installation.databaseUrl, `set session_replication_role = replica; ${text}`);

beforeAll(async () => {
  const dataDir = mkdtempSync(join(tmpdir(), 'baton-chaos-'));
  teardown.add(() => rmSync(dataDir, { recursive: true, force: true }));
  options = { seed: 'short', kills: 4, cluster: false, dataDir, progress: () => undefined };
  run = await runChaos(options, teardown);
  await tamper(TABLES.map((table) => `create table kept_${table} as table ${table};`).join(''));
}, 600_000);
afterAll(teardown.run);

const lines = (violations) => violations.map(({ check, detail }) => `${check}: ${detail}`);
const finding = (pattern) => expect.stringMatching(pattern);

test('every promise is kept while each server is killed, and some are paused', () => {
  expect(lines(run.violations)).toEqual([]);

  const { counts } = reportOf(options, run, 0);
  expect(counts.kills).toEqual({ api: 1, postgres: 1, temporal: 1, worker: 1 });
  const { commands, failed_attempts, tasks, offers, sprints, executions, pauses } = counts;
  const happenings = [commands.acknowledged, commands.refused, failed_attempts.unavailable, tasks.completed];
  for (const count of [...happenings, sprints.completed]) expect(count).toBeGreaterThan(0);
  for (const kinds of [offers, executions, pauses]) expect(kinds).not.toEqual({});
});

describe('the checker finds, planted in the store,', () => {
  afterEach(() =>
    tamper(
      TABLES.map(
        (table) => `delete from ${table}; insert into ${table} overriding system value table kept_${table};`,
      ).join(''),
    ),
  );

  const findings = async () =>
    lines(check(run.records, { ...run.evidence, ...(await readStore(run.installation.databaseUrl)) }));

  // Every run has this task. It is created for sam, who hands it in.
  const TASK = 'sprint-1-task-1';
  const handIn = `task_id = '${TASK}' and to_state = 'in_review'`;
  const setInRow = (fields) =>
    `update tasks set task = task::jsonb || '${JSON.stringify(fields)}' where id = '${TASK}'`;
  const copyEvent = (where) => `
    insert into events (type, workspace, task_id, version, at, actor, from_state, to_state, note, data)
    select type, workspace, task_id, version, at, actor, from_state, to_state, note, data from events where ${where}`;
  const addEvent = (type, task, data = {}) => `
    insert into events (type, workspace, task_id, version, at, actor, data)
    values ('${type}', 'default', '${task}', 2, now(), 'sam', '${JSON.stringify(data)}');`;
  const offer = (task) => addEvent('offer.created', task, { offer_id: task, agent: 'una' });
  const withdraw = (task) => addEvent('offer.canceled', task, { offer_id: task, agent: 'una' });

  test.each([
    [
      'a lost command',
      `delete from events where ${handIn}`,
      /^effects: review .* was acknowledged.* 0 times/,
    ],
    ['a command applied twice', copyEvent(handIn), /^effects: review .* was acknowledged.* 2 times/],
    [
      'a command that nobody sent',
      `update events set note = 'x' where ${handIn}`,
      /^effects: No client .*"x"/,
    ],
    [
      'a second activation',
      copyEvent(`type = 'execution.started'`),
      /^effects: No client .*execution.started/,
    ],
    [
      'a sprint event counted twice',
      copyEvent(`type = 'sprint.event_received'`),
      /^effects: tell .* 2 times/,
    ],
    [
      'an answer that the history belies',
      `update events set version = 3 where ${handIn}`,
      /^answers: .* at version 2, but .* version 3/,
    ],
    [
      'an illegal move',
      `update events set to_state = 'rejected' where ${handIn}`,
      /^histories: .* from assigned to rejected/,
    ],
    [
      'a row that its history does not lead to',
      setInRow({ status: 'cancelled' }),
      /^histories: .* leads to completed/,
    ],
    [
      'a task closed twice',
      copyEvent(`task_id = '${TASK}' and type = 'task.closed'`),
      /^histories: .* 2 of task.closed/,
    ],
    [
      'a skipped version',
      `update events set version = 4 where ${handIn}`,
      /^histories: .* version 4, after version 1/,
    ],
    ['a row ahead of its history', setInRow({ version: 3 }), /^histories: .* history ends at 2/],
    ['a missing approval', setInRow({ required_approvals: 1 }), /^histories: .* 0 of 1 approvals/],
    [
      "an approval of one's own work",
      addEvent('task.approved', TASK) + setInRow({ reviewers: ['sam'] }),
      /^histories: .* sam could not give/,
    ],
    ['a cost that nobody reported', setInRow({ cost: 5 }), /^histories: .* cost of 5/],
    ['another assignee', setInRow({ assigned_to: 'eve' }), /^histories: .* eve's, but .* sam/],
    ['a lost row', `delete from tasks where id = '${TASK}'`, /^histories: .* but no row/],
    [
      'a row that its workflow does not hold',
      setInRow({ title: 'Other' }),
      /^workflows: .* holds another task/,
    ],
    [
      'an agent overbooked for a moment',
      offer('a') + offer('b') + withdraw('a') + withdraw('b'),
      /^bookings: una has room for 1, but held a, b/,
    ],
    ['an offer that never ended', offer('a'), /^bookings: .* never ended/],
    [
      'an event stuck in the outbox',
      'insert into event_outbox values (-1)',
      /^announcements: Still waiting .* 1 events/,
    ],
    [
      'an execution that never ended',
      `update executions set status = 'running'`,
      /^executions: .*"running" as its status/,
    ],
    [
      'an execution that lost a task',
      `delete from tasks where task -> 'metadata' ->> 'node_id' = 'check::left'`,
      /^executions: .* completed nodes/,
    ],
    [
      'a sprint with the wrong points',
      `update sprints set sprint = sprint::jsonb || '{"story_points_completed": 0}'`,
      /^sprints: .* completed points/,
    ],
    ['a completion counted twice', copyEvent(`type = 'sprint.task_completed'`), /^sprints: .* completions/],
    [
      'a missed meeting',
      `delete from meetings where ceremony = 'demo' and number = 2`,
      /^sprints: .*"demo":1/,
    ],
  ])('%s', async (_name, planting, expected) => {
    await tamper(planting);
    expect(await findings()).toContainEqual(finding(expected));
  });

  test('a refused command that applied', async () => {
    const { request_id } = run.records.commands.find(
      ({ what, outcome }) => what.startsWith('claim') && outcome === 'refused',
    );
    await tamper(`update events set note = '${request_id}' where ${handIn}`);
    expect(await findings()).toContainEqual(finding(/^effects: claim .* was refused.* has it once/));
  });

  test('nothing, once all of that is undone', async () => {
    expect(await findings()).toEqual([]);
  });
});

describe('the checker finds, planted in the records,', () => {
  const isClosing = ({ type, task_id }) => type === 'task.closed' && task_id === 'sprint-1-task-1';
  const creation = ({ commands }) =>
    commands.find(({ what, outcome }) => what === 'create sprint-1-task-1' && outcome === 'acknowledged');

  test.each([
    [
      'a closed task that was not announced',
      (records) => (records.announced = records.announced.filter((event) => !isClosing(event))),
      /^announcements: .* never announced/,
    ],
    [
      'announcements out of order',
      ({ announced }) => announced.unshift(announced.find(isClosing)),
      /^announcements: .* out of order/,
    ],
    [
      'an announcement of what never happened',
      ({ announced }) => announced.push({ ...announced[0], id: 'x' }),
      /^announcements: .* is not stored/,
    ],
    [
      'a command that applied after "nothing changed"',
      (records) => (creation(records).outcome = 'undelivered'),
      /^effects: .* was undelivered.* has it once/,
    ],
    [
      'a repeat that got another answer',
      (records) => creation(records).answers.push('already_exists'),
      /^answers: .* copies got/,
    ],
  ])('%s', (_name, plant, expected) => {
    const records = structuredClone(run.records);
    plant(records);
    expect(lines(check(records, run.evidence))).toEqual([finding(expected)]);
  });
});

test('the checker finds a terminated workflow, one without a row and a forgotten Schedule, planted in Temporal', async () => {
  const { temporal, apiUrls, adminKey } = run.installation;
  await new BatonClient({ url: apiUrls[0], key: adminKey }).tasks.create({ id: 'open', title: 'Open' });
  await temporal.workflow.getHandle('task:default:open').terminate();
  await temporal.workflow.start('execution', { workflowId: 'execution:default:stray', taskQueue: 'unread' });
  await temporal.schedule.create({
    scheduleId: 'ceremony:default:sprint-1:forgotten',
    spec: {},
    action: { type: 'startWorkflow', workflowType: 'ceremony', taskQueue: 'unread' },
  });

  const evidence = await until(async () => {
    const seen = await gatherEvidence(run.installation);
    return seen.schedules.length > 0 && seen.workflows.has('execution:default:stray') && seen;
  });
  const report = describeReport(reportOf(options, { ...run, violations: check(run.records, evidence) }, 0));
  expect(report).toMatch(
    /workflows +FAILED \(2\)\n +task:default:open is TERMINATED.*\n +execution:default:stray is running/,
  );
  expect(report).toMatch(/sprints +FAILED \(1\)\n.*forgotten/);
});
