import { allowedCommands } from '../../../shared/tasks/lifecycle.js';
import { actionsFor } from '../../../web/task/actions.js';

function actions(agent, role, fields) {
  const task = {
    assigned_to: 'ana',
    worked_by: ['ana'],
    reviewers: ['ben', 'cho'],
    approvals: [],
    retry_count: 0,
    max_retries: 1,
    ...fields,
  };
  return actionsFor({ ...task, allowed_commands: allowedCommands(task) }, { agent, role });
}

test('a viewer is offered nothing, and a bystander only a comment', () => {
  expect(actions('ben', 'viewer', { status: 'in_review' })).toEqual([]);
  expect(actions('dee', 'member', { status: 'in_review' })).toEqual(['comment']);
});

test('approval is offered only to a reviewer who has neither done the work nor approved it', () => {
  const task = { status: 'in_review', reviewers: ['ana', 'ben', 'cho'], approvals: [{ actor: 'ben' }] };
  expect(
    ['ana', 'ben', 'cho', 'dee'].filter((agent) => actions(agent, 'admin', task).includes('approve')),
  ).toEqual(['cho']);
});

test('any manager may authorize, but not the one who asked', () => {
  const task = { status: 'auth_required', authorization: { requested_by: 'mia' } };
  expect(actions('max', 'manager', task)).toContain('authorize');
  expect(actions('mia', 'manager', task)).not.toContain('authorize');
});
