import { newWorkspace, refusalOf } from '../../support/baton.js';

let workspace;
beforeAll(async () => {
  workspace = await newWorkspace();
});

test('two people who pick the same request id each get their own task', async () => {
  const create = (agent, title) => workspace.as(agent).tasks.create({ title, request_id: '1' });
  const [first, second] = [await create('ana', 'Pay A'), await create('ben', 'Pay B')];
  expect([first.title, second.title]).toEqual(['Pay A', 'Pay B']);
  expect(await create('ana', 'Pay A')).toEqual(first);
});

test('a request id that is reused for another actor or command is refused, not taken for a repeat', async () => {
  const { id } = await workspace.admin.tasks.create({ title: 'Pay' });
  const same = { request_id: '1' };
  const claimed = await workspace.as('ana').tasks.claim(id, same);

  expect((await refusalOf(workspace.as('ben').tasks.claim(id, same))).code).toBe('request_id_reused');
  expect((await refusalOf(workspace.as('ana').tasks.start(id, same))).code).toBe('request_id_reused');
  expect(await workspace.as('ana').tasks.claim(id, same)).toEqual(claimed);
});

test('of two approvals that race with one request id, only the one that counted is told so', async () => {
  const reviewers = ['ben', 'cleo'];
  const { id } = await workspace.admin.tasks.create({
    title: 'Pay',
    assigned_to: 'ana',
    reviewers,
    required_approvals: 2,
  });
  await workspace.as('ana').tasks.review(id);
  const answers = await Promise.allSettled(
    reviewers.map((agent) => workspace.as(agent).tasks.approve(id, { request_id: 'approve-17' })),
  );
  expect(answers.map(({ reason }) => reason?.code ?? 'counted').sort()).toEqual([
    'counted',
    'request_id_reused',
  ]);
});
