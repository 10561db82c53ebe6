import { plural } from '../input/wording.js';
import { invalidField, Refusal } from '../problems.js';
import type { Command } from '../tasks/commands.js';
import type { Task } from '../tasks/task.js';
import { columnOf, MOVES, movesFrom, type Step } from './columns.js';

type Move = Command<'move'>;

const cannotMove = (task: Task, { to }: Move, why: string) =>
  new Refusal('invalid_transition', `Cannot move task ${task.id} to ${to}: ${why}`);

function pathOf(task: Task, move: Move): readonly Step[] {
  const from = columnOf(task.status);
  if (!from) throw cannotMove(task, move, `it is ${task.status}, which is off the board.`);
  const path = from === move.to ? [] : MOVES[from][move.to];
  if (path) return path;
  const next = from === 'done' ? 'That is final.' : `From there it can go to: ${movesFrom(from).join(', ')}.`;
  throw cannotMove(task, move, `it is in ${from}. ${next}`);
}

/** A move lands in `done` whole or not at all, so it can be the last approval but never an earlier one. */
function assertApprovable(task: Task, move: Move, path: readonly Step[]): void {
  const missing = task.required_approvals - task.received_approvals;
  if (missing <= (path.includes('approve') ? 1 : 0)) return;
  const fix = path.includes('approve') ? 'Give yours with approve.' : 'Take it through review.';
  throw cannotMove(task, move, `it still needs ${plural(missing, 'approval')}. ${fix}`);
}

function assertFieldsUsed(move: Move, path: readonly Step[]): void {
  const used = { assignee: 'assign', outcome: 'review', result: 'review', artifacts: 'review' } as const;
  for (const [field, step] of Object.entries(used)) {
    if (move[field as keyof typeof used] == null || path.includes(step)) continue;
    const what = step === 'assign' ? 'assigns nobody' : 'hands no work in';
    throw invalidField(field, `This move to ${move.to} ${what}. Leave this out.`);
  }
}

/** The ordinary commands that a board move stands for, in order. None where the card is already there. */
export function commandsOfMove(task: Task, move: Move): Command<Step | 'claim'>[] {
  const path = pathOf(task, move);
  if (path.length === 0) return [];
  if (move.to === 'done') assertApprovable(task, move, path);
  assertFieldsUsed(move, path);

  const { to, assignee: given, ...fields } = move;
  const assignee = given ?? task.assigned_to ?? move.actor;
  // Any member may take a card for themselves, while giving it away is for a manager.
  const isClaim = task.status === 'created' && assignee === move.actor;
  return path.map((name) => {
    if (name !== 'assign') return { ...fields, name };
    return isClaim ? { ...fields, name: 'claim' } : { ...fields, name, assignee };
  });
}
