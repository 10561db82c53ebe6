import { parseExpression } from './expressions/parse.js';
import { verdictOf } from './expressions/verdict.js';
import { describeFilter, type Filter, type Plan, type Step } from './plan.js';

const MAX_WARNINGS = 100;

const verdict = (text: string | undefined) =>
  text === undefined ? undefined : verdictOf(parseExpression(text).expression);

const holdsForEver = ({ timeout, skip_if }: Step) =>
  timeout === undefined && (verdict(skip_if) ?? 'never') === 'never';

function stepWarnings(
  { steps }: Filter,
  plan: Plan,
  emptyQueues: string[],
): [step: number, warning: string][] {
  return steps.flatMap((step, index) => {
    const isLast = index === steps.length - 1;
    const warnings = [
      verdict(step.expression) === 'never' &&
        'its expression is never true, so it offers the task to nobody.',
      verdict(step.skip_if) === 'never' && 'skip_if is never true.',
      step.queue !== steps[index - 1]?.queue &&
        emptyQueues.includes(step.queue ?? '') &&
        `the queue ${String(step.queue)} has no members.`,
      !isLast && holdsForEver(step) && 'it has no timeout, so the steps after it are never reached.',
      !isLast &&
        plan.step_clock === 'task_age' &&
        (step.timeout ?? Infinity) < plan.offer_timeout_seconds &&
        `one ignored offer (${plan.offer_timeout_seconds} s) outlasts it and uses up later steps. Shorten the offer timeout, or set step_clock to "step".`,
    ];
    return warnings.flatMap((warning): [number, string][] => (warning ? [[index, warning]] : []));
  });
}

/** Why no task gets as far as this filter, if none does. */
function shadowOf(filter: Filter, earlier: Filter[]): string | undefined {
  const index = earlier.findIndex(
    ({ expression, steps }) =>
      steps.some(holdsForEver) &&
      (expression.trim() === filter.expression.trim() || verdict(expression) === 'always'),
  );
  return index < 0
    ? undefined
    : `${describeFilter(index, earlier[index]?.name ?? null)} takes the same tasks first and never lets them go`;
}

/** What in a route can never match or be reached. */
export function lintPlan(plan: Plan, emptyQueues: string[] = []): string[] {
  const { filters, default_step } = plan;
  const warnings = filters.flatMap((filter, index) => {
    const name = describeFilter(index, filter.name);
    if (verdict(filter.expression) === 'never') return `In ${name}: its expression is never true.`;
    const shadow = shadowOf(filter, filters.slice(0, index));
    if (shadow) return `In ${name}: it is never reached, because ${shadow}.`;
    return stepWarnings(filter, plan, emptyQueues).map(
      ([step, warning]) => `In ${name}, step ${step + 1}: ${warning}`,
    );
  });

  const catchAll = filters.findIndex(({ expression }) => verdict(expression) === 'always');
  const canSkipOut = filters.some(
    ({ expression, steps }) => verdict(expression) === 'always' && steps.at(-1)?.skip_if !== undefined,
  );
  if (!default_step && catchAll < 0)
    warnings.push('There is no default filter, so a task that matches no filter is refused.');
  if (default_step && catchAll >= 0 && !canSkipOut) {
    warnings.push(
      `The default filter is never reached: ${describeFilter(catchAll, null)} matches every task, and a timeout does not lead to the default.`,
    );
  }
  if (default_step && emptyQueues.includes(default_step.queue ?? '')) {
    warnings.push(`In the default filter: the queue ${String(default_step.queue)} has no members.`);
  }
  return warnings;
}

export function capWarnings(warnings: string[]): string[] {
  return warnings.length <= MAX_WARNINGS
    ? warnings
    : [...warnings.slice(0, MAX_WARNINGS), `And ${warnings.length - MAX_WARNINGS} more.`];
}
