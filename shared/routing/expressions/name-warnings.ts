import { suggest } from '../../input/wording.js';
import { CLOCK_NAMES } from './clock.js';
import { BATON_NAMES } from './scopes.js';
import { type Path, printPath } from './syntax.js';

/** Where in a queue or a route an expression stands. */
export type Place = 'queue' | 'filter' | 'target' | 'skip_if' | 'order_by';

function unknownPredefined([prefix, name]: Path): string | undefined {
  const known: readonly string[] = prefix === 'baton' ? BATON_NAMES : CLOCK_NAMES;
  const given = String(name ?? '');
  return known.includes(given) ? undefined : `is not a predefined name. ${suggest(given, known)}`;
}

function faultOf(path: Path, place: Place): string | undefined {
  const [prefix] = path;
  const seesOnlyAgent = place === 'queue' || place === 'order_by';
  if (prefix === 'taskrouter' || prefix === 'baton') {
    return seesOnlyAgent ? 'is not known here: only the agent is.' : unknownPredefined(path);
  }
  if (prefix === 'task')
    return seesOnlyAgent ? 'is looked up on the agent: no task is known here.' : undefined;

  switch (place) {
    case 'queue':
      return undefined;
    case 'filter':
      return prefix === 'worker' ? 'is looked up on the task: no agent is known here.' : undefined;
    case 'skip_if':
      return prefix === 'workers' ? undefined : 'is always null here. Start it with "workers." or "task.".';
    case 'target':
    case 'order_by':
      return prefix === 'worker'
        ? undefined
        : 'has no prefix, so it is looked up on the agent. Start it with "worker.".';
  }
}

/** Names that are tolerated in this place, but may not mean what their author thinks. */
export function nameWarnings(paths: readonly Path[], place: Place): string[] {
  return paths.flatMap((path) => {
    const fault = faultOf(path, place);
    return fault ? [`${printPath(path)} ${fault}`] : [];
  });
}
