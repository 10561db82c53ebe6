import { newWorkspace, refusalOf } from '../../support/baton.js';
import { ROOT } from '../../support/processes.js';
import { complete, meetings, plannedSprint } from './driving.js';

const YAML = { 'content-type': 'application/yaml' };

test('a bad setting is refused on saving, by name, and the configuration stays as it was', async () => {
  const { admin } = await newWorkspace();
  const before = await admin.config.update({ workflow: { sprint: { duration_days: 7 } } });
  const ceremonies = [
    { name: 'standup', protocol: 'round_robin', cron: '30 25 * * *', time_zone: 'Europe/Berlim' },
  ];
  const { problem } = await refusalOf(
    admin.config.update({ workflow: { sprint: { ceremonies, ceremony_policy: { stratgy: 'calendar' } } } }),
  );
  expect(problem.errors.map(({ path }) => path)).toEqual([
    'workflow.sprint.ceremony_policy.stratgy',
    'workflow.sprint.ceremonies[0].cron',
    'workflow.sprint.ceremonies[0].time_zone',
  ]);
  expect(await admin.config.get()).toEqual(before);
  expect(await admin.config.update(before)).toEqual(before);
  expect((await admin.config.update({ workflow: null })).workflow.sprint.duration_days).toBe(14);
});

test('a type without sprints warns of their settings, and makes none', async () => {
  const { admin } = await newWorkspace();
  const { warnings } = await admin.config.update({
    workflow: { workflow_type: 'kanban', sprint: { duration_days: 7 } },
  });
  expect(warnings).toEqual(['workflow.sprint has no effect while workflow_type is kanban.']);
  expect(await refusalOf(admin.sprints.create())).toMatchObject({ code: 'invalid_transition' });
});

test('the agile template holds planning at the start, and review and retrospective at the end', async () => {
  const workspace = await newWorkspace();
  await workspace.admin.templates.apply('agile_kanban', { variables: { sprint_length: 10, wip_limit: 2 } });
  expect((await workspace.admin.board.get()).columns.map(({ limit }) => limit)).toEqual([
    null,
    null,
    2,
    3,
    null,
  ]);
  const id = await plannedSprint(workspace, { a: 1 });
  expect(await complete(workspace, id)).toMatchObject({ duration_days: 10, strategy: 'calendar' });
  const held = (await meetings(workspace, id)).filter(({ reason }) => reason !== 'calendar');
  expect(held.map(({ ceremony, attendees }) => [ceremony, attendees])).toEqual(
    ['sprint_planning', 'sprint_review', 'retrospective'].map((name) => [name, ['ana']]),
  );
});

test('the support desk routes a ticket, applies whole or not at all, and can be applied again', async () => {
  const { admin } = await newWorkspace();
  expect(
    await refusalOf(admin.templates.apply('support_desk', { variables: { escalate_after: -5 } })),
  ).toMatchObject({ code: 'invalid_input' });
  expect((await admin.config.get()).workflow.workflow_type).toBe('agile_kanban');

  expect(await admin.templates.apply('support_desk')).toMatchObject({
    queues: ['first-line', 'second-line'],
    routes: ['support'],
    warnings: [],
  });
  for (const [attributes, queue] of [
    [{}, 'first-line'],
    [{ urgent: true }, 'second-line'],
  ])
    expect((await admin.tasks.create({ title: 'Help', route: 'support', attributes })).routing).toMatchObject(
      { queue },
    );
  expect(await admin.templates.apply('support_desk')).toMatchObject({
    queues: [],
    routes: [],
    warnings: { length: 3 },
  });
});

test("a workspace's own template takes bare placeholders, and its parent can be neither broken nor deleted", async () => {
  const workspace = await newWorkspace();
  const { templates } = workspace.admin;
  const base =
    'variables: [{name: most, var_type: int, default: 9}]\nworkflow_config:\n  sprint:\n    velocity_window: {{ most }}\n';
  expect((await workspace.http('PUT', '/templates/base', base, YAML)).status).toBe(200);
  await templates.save({
    name: 'heir',
    extends: 'base',
    workflow_config: { sprint: { max_tasks_per_sprint: '{{ most }}' } },
  });
  expect((await templates.apply('heir')).workflow.sprint).toMatchObject({
    velocity_window: 9,
    max_tasks_per_sprint: 9,
  });

  expect((await refusalOf(templates.save({ name: 'base' }))).message).toContain(
    'would break the template heir',
  );
  expect(await refusalOf(templates.delete('base'))).toMatchObject({ code: 'in_use' });
  expect(await refusalOf(templates.save({ name: 'kanban' }))).toMatchObject({ code: 'immutable_field' });
  expect((await workspace.http('PUT', '/templates/bad', 'a: [', YAML)).status).toBe(422);
  await templates.delete('heir');
  expect(await refusalOf(templates.apply('heir'))).toMatchObject({ code: 'not_found' });
});

test('the command line pushes and applies the example template', async () => {
  const workspace = await newWorkspace();
  const file = `${ROOT}examples/agile/payments-team.yaml`;
  await workspace.cli(['template', 'push', file]);
  expect((await workspace.cli(['template', 'apply', 'payments-team'])).stderr).toContain(
    'variables.time_zone: Missing',
  );
  await workspace.cli([
    'template',
    'apply',
    'payments-team',
    '--set',
    'time_zone=Europe/Berlin',
    '--set',
    'blockers=3',
  ]);
  expect((await workspace.admin.config.get()).workflow.sprint).toMatchObject({
    duration_days: 7,
    ceremonies: [{ time_zone: 'Europe/Berlin' }, { policy_override: { strategy_config: { debounce: 3 } } }],
  });
});

test('max_subworkflow_depth bounds an activation', async () => {
  const { admin } = await newWorkspace();
  const graph = (middle) => ({
    workflow_type: 'sequential_pipeline',
    nodes: [
      { id: 's', type: 'start', label: 's' },
      { id: 'm', label: 'm', ...middle },
      { id: 'e', type: 'end', label: 'e' },
    ],
    edges: [
      { id: '1', source_node_id: 's', target_node_id: 'm' },
      { id: '2', source_node_id: 'm', target_node_id: 'e' },
    ],
  });
  const calling = (subworkflow_id) =>
    graph({ type: 'subworkflow', config: { subworkflow_id, version: '1.0.0' } });
  await admin.subworkflows.publish({
    subworkflow_id: 'inner',
    name: 'Inner',
    ...graph({ type: 'task', config: { title: 'Do' } }),
  });
  await admin.subworkflows.publish({ subworkflow_id: 'outer', name: 'Outer', ...calling('inner') });
  const { id } = await admin.workflows.create({ name: 'Root', ...calling('outer') });
  await admin.config.update({ workflow: { max_subworkflow_depth: 1 } });
  expect((await refusalOf(admin.executions.activate(id, { project: 'p' }))).problem).toMatchObject({
    depth: 2,
    max_depth: 1,
  });
});

test('templates are listed by name, a page at a time', async () => {
  const { templates } = (await newWorkspace()).admin;
  await templates.save({ name: 'aardvark' });
  const names = ({ data }) => data.map(({ name }) => name);
  const all = names(await templates.list());
  expect(all).toEqual(['aardvark', ...all.slice(1).toSorted()]);

  const first = await templates.list({ limit: 2 });
  const rest = await templates.list({ cursor: first.next_cursor });
  expect([names(first), names(rest), rest.next_cursor]).toEqual([all.slice(0, 2), all.slice(2), null]);
});
