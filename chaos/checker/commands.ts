import type { Records, SentCommand } from '../records.js';
import type { Stored, StoredEvent } from './evidence.js';
import { groupBy } from './group.js';

/** The mark of the client's command that an event is the effect of. Baton's own doings have none. */
function markOf({ type, task_id, version, actor, to, note, data, project }: StoredEvent): string | undefined {
  if (note !== null) return note;
  switch (type) {
    case 'task.state_changed':
      return data.command === 'claim' && to === 'in_progress'
        ? `pull ${String(task_id)} ${String(version)}`
        : undefined;
    case 'offer.accepted':
    case 'offer.rejected':
      return `${type} ${String(data.offer_id)}`;
    case 'execution.started':
      return `${type} ${String(project)}`;
    case 'execution.cancelled':
      return `${type} ${String(data.execution_id)}`;
    case 'sprint.created':
      return `${type} ${String(data.sprint_id)}`;
    case 'sprint.task_added':
      return `${type} ${String(data.task_id)}`;
    case 'sprint.state_changed':
      return actor === 'baton' ? undefined : `${type} ${String(data.sprint_id)} ${String(to)}`;
    case 'sprint.event_received':
      return (data.payload as { request_id: string }).request_id;
    default:
      return undefined;
  }
}

function describe({ what, request_id, outcome, setbacks }: SentCommand): string {
  const after = setbacks.length > 0 ? ` after ${[...new Set(setbacks)].join(' and ')}` : '';
  return `${what} (${request_id}) was ${outcome}${after}`;
}

/** An acknowledged command is in the history once, a refused or undelivered one never, and nothing else is there. */
export function* checkEffects({ commands }: Records, { events }: Stored): Generator<string> {
  const effects = groupBy(events, markOf);
  const causes = groupBy(commands, ({ mark }) => mark);
  for (const mark of new Set([...causes.keys(), ...effects.keys()])) {
    const sent = causes.get(mark) ?? [];
    const count = (wanted: SentCommand['outcome']) => sent.filter(({ outcome }) => outcome === wanted).length;
    const found = effects.get(mark)?.length ?? 0;
    if (found >= count('acknowledged') && found <= count('acknowledged') + count('unknown')) continue;
    const told = sent.length > 0 ? sent.map(describe).join('; ') : `No client was told of "${mark}"`;
    yield `${told}, but the history has it ${found === 1 ? 'once' : `${found} times`}.`;
  }
}

/** Every copy of a request got the same answer, and that answer is what the history says of the task. */
export function* checkAnswers({ commands }: Records, { events }: Stored): Generator<string> {
  const effects = groupBy(events, markOf);
  const moves = groupBy(events, ({ type, task_id }) => (type.startsWith('task.') ? task_id : null));
  for (const sent of commands) {
    const { answers, task, mark } = sent;
    if (new Set(answers).size > 1) yield `${describe(sent)}, and its copies got: ${answers.join('; ')}.`;

    const [effect] = effects.get(mark ?? '') ?? [];
    if (!task || !effect) continue;
    const status = moves
      .get(task.id)
      ?.findLast(({ to, version }) => to && Number(version) <= task.version)?.to;
    if (effect.version !== task.version || status !== task.status) {
      yield (
        `${describe(sent)} as ${task.status} at version ${task.version}, ` +
        `but the history has ${String(status)} at version ${String(effect.version)}.`
      );
    }
  }
}
