import { Refusal } from '../problems.js';
import type { Progress } from './progress.js';
import { Walk } from './walk.js';

/** Bounds one transaction where wide fans meet. Tasks alone are bounded by the plan. */
const MAX_DEPENDENCIES_AT_ONCE = 250_000;

/** Halts what only the losing branches of a `cancel_remaining` join still need. Says whether there was any. */
function haltLosers(walk: Walk): boolean {
  const { progress } = walk;
  const { steps, exits } = progress.run.plan;
  const needed = new Set(exits);
  let halted = false;
  for (const step of steps.toReversed()) {
    if (!needed.has(step)) {
      halted = progress.halt(step, 'Another branch reached the join first.') || halted;
      continue;
    }
    const winner = step.race?.cancel_remaining ? progress.stateOf(step).winner : undefined;
    step.incoming.forEach((link, index) => {
      if ((winner ?? index) === index && walk.along(link).kind !== 'dead') needed.add(link.from);
    });
  }
  return halted;
}

function assertFewEnoughDependencies({ created }: Progress): void {
  const count = [...created.values()].reduce(
    (sum, { creation }) => sum + (creation.dependencies?.length ?? 0),
    0,
  );
  if (count <= MAX_DEPENDENCIES_AT_ONCE) return;
  throw new Refusal(
    'invalid_input',
    `The tasks would need ${count} dependencies at once, and the limit is ${MAX_DEPENDENCIES_AT_ONCE}. Put a task between the wide parts, or set max_concurrency.`,
  );
}

/**
 * All the rules of an execution: takes it as far as it can go. From no state at all, this is the activation.
 * Throws a `Refusal` where a node cannot do its part, such as for a binding without a value.
 */
export function advance(progress: Progress): Progress {
  const { steps, exits } = progress.run.plan;
  let walk = new Walk(progress);
  // A halted task may free a lane, or a condition that was waiting to read it.
  while (haltLosers(walk)) walk = new Walk(progress);

  const lost = exits.map((from) => walk.outOf(from)).find((flow) => flow.kind === 'lost');
  if (lost) return progress.stop('failed', lost.cause);
  if (steps.every((step) => progress.isSettled(step))) progress.status = 'completed';
  assertFewEnoughDependencies(progress);
  return progress;
}
