import { quote, suggest } from '../../input/wording.js';
import { withoutNulls } from '../../json.js';
import type { FieldError } from '../../problems.js';
import { type Ceremony, type Policy, resolvePolicy } from './policy.js';
import { MOMENTS, STRATEGIES } from './strategies.js';

/** They decide when the sprint moves on, which no single ceremony does. */
const SPRINT_ONLY = ['duration_days', 'transition_event', 'transition_threshold', 'transition_milestone'];

interface Level {
  path: string;
  policy: Policy | null | undefined;
  /** The levels that it inherits from. */
  above: (Policy | null | undefined)[];
  ofCeremony?: boolean;
}

/** Checks one level's `strategy_config` against the strategy that holds at that level. */
export function policyErrors({ path, policy, above, ofCeremony }: Level, ceremonies: string[]): FieldError[] {
  const config = withoutNulls(policy?.strategy_config ?? {});
  const { strategy } = resolvePolicy(...above, policy);
  const known: string[] = ['trigger', ...STRATEGIES[strategy].keys];
  const errors: FieldError[] = [];
  const fail = (key: string, message: string) =>
    errors.push({ path: `${path}.strategy_config.${key}`, message });

  for (const key of Object.keys(config)) {
    if (!known.includes(key))
      fail(key, `The strategy ${strategy} has no such key. Use one of: ${known.join(', ')}.`);
    else if (ofCeremony && SPRINT_ONLY.includes(key))
      fail(key, 'This is about the whole sprint. Set it in ceremony_policy.');
  }
  const { trigger, milestones = [], transition_milestone } = config;
  if (trigger && !known.includes(trigger) && !MOMENTS.some((moment) => moment === trigger))
    fail('trigger', `${quote(trigger)} needs the strategy task_driven or hybrid, not ${strategy}.`);
  for (const [index, { ceremony }] of milestones.entries()) {
    if (!ceremonies.includes(ceremony))
      fail(
        `milestones[${index}].ceremony`,
        `${quote(ceremony)} is not a ceremony. ${suggest(ceremony, ceremonies)}`,
      );
  }
  const names = milestones.map(({ name }) => name);
  if (transition_milestone && !names.includes(transition_milestone))
    fail(
      'transition_milestone',
      `${quote(transition_milestone)} is not in milestones. ${suggest(transition_milestone, names)}`,
    );
  return errors;
}

export function timingErrors(
  path: string,
  { name, frequency, cron, time_zone, policy_override }: Ceremony,
): FieldError[] {
  if (frequency && cron)
    return [{ path: `${path}.cron`, message: `Ceremony ${name} has a frequency too. Give one of the two.` }];
  if (time_zone && !cron)
    return [{ path: `${path}.time_zone`, message: `Ceremony ${name} has no cron that this could apply to.` }];
  if (frequency ?? cron ?? policy_override) return [];
  return [
    {
      path,
      message: `Ceremony ${name} would never be held. Give it a frequency, a cron or a policy_override.`,
    },
  ];
}
