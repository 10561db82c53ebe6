import type { CommandName } from '../../shared/tasks/commands.js';
import type { Task } from '../../shared/tasks/task.js';
import type { Dice } from '../dice.js';
import { type Caller, command, creation } from './caller.js';

const WORKERS = ['ana', 'abe', 'amy'];
const REVIEWERS = ['rex', 'ria', 'rob'];
const MANAGER = 'max';

type Step = [name: CommandName, actor: string, fields?: object];

/** The commands to send at once. Where there are several, they compete. */
function nextSteps({ status, assigned_to, version }: Task, dice: Dice): Step[] {
  const owner = assigned_to ?? MANAGER;
  const review: Step[] = [['review', owner]];
  const approvals = REVIEWERS.map((reviewer): Step => ['approve', reviewer]);
  switch (status) {
    case 'created':
      return WORKERS.map((worker) => ['claim', worker]);
    case 'assigned':
      return dice.pick<Step[]>([[['start', owner]], [['start', owner]], review, [['release', owner]]]);
    case 'in_progress':
      return dice.pick<Step[]>([
        review,
        review,
        [...review, ['cancel', MANAGER]],
        [['block', owner, { reason: 'Waiting' }]],
        [['fail', owner, { error: 'Broken' }]],
        [1, 2].map((cost) => ['report', owner, { cost }]),
        ['high', 'low'].map((priority) => [
          'edit',
          owner,
          { changes: { priority }, expected_version: version },
        ]),
      ]);
    case 'in_review':
      return dice.pick<Step[]>([
        approvals,
        approvals,
        [
          ['approve', 'rex'],
          ['approve', 'rex'],
          ['approve', owner],
          ['reject', 'ria'],
        ],
      ]);
    case 'blocked':
      return [['unblock', owner]];
    case 'failed':
      return [['retry', owner]];
    default:
      throw new Error(`No command of this client leads to ${status}.`);
  }
}

/** Takes tasks through claims, work and two approvals, with races at each stage. It leaves some open. */
export async function drivePlainTasks(caller: Caller): Promise<void> {
  for (let number = 1; caller.mayBeginMore; number++) {
    const id = `${caller.name}-task-${number}`;
    const dice = caller.dice.for(id);
    // A deadline that passes during the work makes a timer compete with the commands.
    const deadline = dice.oneIn(3) ? new Date(Date.now() + dice.between(100, 1000)).toISOString() : undefined;
    let task = await caller.must(
      creation({ id, title: id, reviewers: REVIEWERS, required_approvals: 2, max_retries: 10, deadline }),
    );

    for (let left = dice.between(2, 14); left > 0 && !task.closed_at; left--) {
      const steps = nextSteps(task, dice);
      if (dice.oneIn(4)) steps.push(['comment', MANAGER]);
      const answers = await Promise.all(steps.map((step) => caller.order(command(id, ...step))));

      task = await caller.until((api) => api.tasks.get(id));
      const { version } = task;
      if (answers.some((answer) => answer && answer.version > version))
        caller.records.mishaps.push(
          `${id} was read at version ${version} after a later one was acknowledged.`,
        );
    }
  }
}
