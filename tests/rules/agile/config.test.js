import { configWarnings, resolveConfig } from '../../../shared/agile/config.js';
import { builtInTemplates } from '../../../shared/agile/templates/built-in.js';
import { checkTemplate, flatten, render } from '../../../shared/agile/templates/render.js';
import { newTemplateSchema, parseTemplateText } from '../../../shared/agile/templates/template.js';
import { parseInput } from '../../../shared/input/parse.js';

const ceremony = (fields) => ({
  sprint: { ceremonies: [{ name: 'standup', protocol: 'round_robin', ...fields }] },
});
const policy = (ceremony_policy) => ({ sprint: { ceremony_policy } });
const limits = (...wip_limits) => ({ kanban: { wip_limits } });

test.each([
  [{ workflow_typ: 'kanban' }, 'workflow.workflow_typ: Unknown field. Did you mean "workflow_type"?'],
  [limits({ column: 'done', limit: 1 }), 'wip_limits[0].column: "done" is not known'],
  [limits({ column: 'review', limit: 101 }), 'wip_limits[0].limit: Must be at most 100'],
  [
    limits({ column: 'review', limit: 1 }, { column: 'review', limit: 2 }),
    'wip_limits[1]: "review" is listed twice',
  ],
  [ceremony({}), 'Ceremony standup would never be held'],
  [ceremony({ cron: '30 9 * *' }), 'cron: "30 9 * *" is not a usable cron expression. It needs five fields'],
  [ceremony({ cron: '61 9 * * *' }), 'minute: 61'],
  [ceremony({ cron: '0 0 30 2 *' }), 'That day never comes'],
  [ceremony({ cron: '0 9 L * *' }), 'Use only numbers'],
  [ceremony({ cron: '0 9 1 * MON' }), 'not both'],
  [ceremony({ cron: '* * * * * *' }), 'must be one number'],
  [ceremony({ cron: '0 9 * * *', time_zone: 'Berlin' }), 'time_zone: "Berlin" is not a time zone'],
  [ceremony({ cron: '0 9 * * *', frequency: 'daily' }), 'has a frequency too'],
  [ceremony({ frequency: 'daily', time_zone: 'UTC' }), 'has no cron'],
  [
    ceremony({ policy_override: { strategy_config: { debounce: 2 } } }),
    'policy_override.strategy_config.debounce: The strategy task_driven has no such key',
  ],
  [
    ceremony({ policy_override: { strategy: 'calendar', strategy_config: { duration_days: 2 } } }),
    'This is about the whole sprint',
  ],
  [
    policy({ strategy_config: { triger: 'sprint_end' } }),
    'strategy_config.triger: Unknown field. Did you mean "trigger"?',
  ],
  [
    policy({ strategy: 'calendar', strategy_config: { trigger: 'sprint_percentage' } }),
    'needs the strategy task_driven or hybrid',
  ],
  [
    policy({ strategy: 'budget_driven', strategy_config: { budget_thresholds: [50, 50] } }),
    '50 is listed twice',
  ],
  [
    policy({
      strategy: 'milestone_driven',
      strategy_config: { milestones: [{ name: 'a', ceremony: 'retrospectiv' }] },
    }),
    'Did you mean "retrospective"?',
  ],
  [
    policy({ strategy: 'milestone_driven', strategy_config: { transition_milestone: 'beta' } }),
    '"beta" is not in milestones',
  ],
])('%j is refused', (given, message) => {
  expect(() => resolveConfig(given)).toThrow(message);
});

test('a threshold without auto-transition only warns', () => {
  expect(
    configWarnings(resolveConfig(policy({ auto_transition: false, transition_threshold: 0.5 }))),
  ).toHaveLength(1);
});

describe('templates', () => {
  const read = (text) => parseInput(newTemplateSchema, parseTemplateText(`name: own\n${text}`));
  const rendered = (template, variables = {}) => render(flatten(template, builtInTemplates()), variables);
  const configOf = (...args) => resolveConfig(rendered(...args).given);

  test.each(builtInTemplates().map((template) => [template.name, template]))(
    'the built-in %s is sound',
    (_name, template) => {
      checkTemplate(template, builtInTemplates());
      expect(configWarnings(configOf(template))).toEqual([]);
    },
  );

  test("the caller's value wins, then the variable's default, then the placeholder's", () => {
    const template = read(`
variables: [{ name: a, var_type: int, default: 2 }, { name: b, var_type: int, default: 3 }]
workflow_config:
  sprint:
    duration_days: {{ a }}
    velocity_window: {{ b | default(9) }}
    max_tasks_per_sprint: {{ c | default(4) }}
    currency: "{{ d | default("EUR") }}"`);
    expect(configOf(template, { a: 1 }).sprint).toMatchObject({
      duration_days: 1,
      velocity_window: 3,
      max_tasks_per_sprint: 4,
      currency: 'EUR',
    });
    expect(configOf(template, { c: 7 }).sprint.max_tasks_per_sprint).toBe(7);
  });

  test('wip_limit and sprint_length work without a placeholder, and a stray variable warns', () => {
    const variables = { wip_limit: 2, sprint_length: 7, wip_limt: 1 };
    expect(configOf(read(''), variables)).toMatchObject({
      kanban: { wip_limits: [{ limit: 2 }, { limit: 3 }] },
      sprint: { duration_days: 7 },
    });
    expect(rendered(read(''), variables).warnings).toEqual([
      'The template does not use the variable "wip_limt". Did you mean "wip_limit"?',
    ]);
  });

  test('a key that is left empty takes its default', () => {
    expect(read('description:\nvariables:\nextends:')).toMatchObject({ description: '', variables: [] });
  });

  test('a value stays a value, whatever it holds', () => {
    const name = 'x"\n  expression: {{ other }}';
    expect(rendered(read('queues:\n  - name: {{ name }}'), { name }).queues).toEqual([{ name }]);
  });

  test.each([
    [{ wip_limit: '3' }, 'variables.wip_limit: The variable wip_limit takes a whole number'],
    [{ wip_limit: 0 }, 'See the variable wip_limit'],
    [{ sprint_length: 91 }, 'variables.sprint_length: Must be at most 90'],
    [{ time_zone: 'Mars/Base' }, 'See the variable time_zone'],
  ])('applying with %j is refused', (variables, message) => {
    expect(() => rendered(read('extends: agile_kanban'), variables)).toThrow(message);
  });

  test.each([
    ['variables: [{ name: n, var_type: int, default: 1.5 }]', 'The variable n takes a whole number'],
    ['variables: [{ name: n, required: true, default: x }]', 'The variable n is required'],
    [
      'extends: kanban\nworkflow: {{ wip_limt }}',
      'variables.wip_limt: A placeholder uses it, but it is not declared. Did you mean "wip_limit"?',
    ],
    ['workflow: {{ a | upper }}', 'is not a placeholder'],
    ['extends: kanbn', 'Did you mean "kanban"?'],
    ['extends: own', 'extend each other'],
    [
      'extends: agile_kanban\nvariables: [{ name: standup_cron, default: daily }]',
      'See the variable standup_cron',
    ],
    [
      'variables: [{ name: n, required: true }]\nworkflow_config: { sprint: { currency: {{ n }}, durration: 3 } }',
      'durration: Unknown field',
    ],
  ])('saving %j is refused', (text, message) => {
    expect(() => checkTemplate(read(text), builtInTemplates())).toThrow(message);
  });
});
