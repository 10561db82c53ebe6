import { planRoute } from '../../../shared/routing/route-plan.js';

const QUEUES = [
  { id: 'support', sid: `WQ${'1'.repeat(32)}`, name: 'Customer Support', is_empty: false },
  { id: 'nobody', sid: `WQ${'2'.repeat(32)}`, name: 'Nobody', is_empty: true },
];

const load = (configuration, options) => planRoute({ configuration, ...options }, QUEUES);
const wrap = (filter, more) => ({
  task_routing: { filters: [filter], default_filter: { queue: 'support' }, ...more },
});
const target = { queue: 'support', priority: 10, timeout: 300 };
const clean = { filter_friendly_name: 'VIP', expression: 'vip == true', targets: [target] };
const { filter_friendly_name: label, ...unlabelled } = clean;

test.each([
  ['as JSON text', JSON.stringify(wrap(clean), null, 2)],
  ['without its wrapper', wrap(clean).task_routing],
  ['with numbers as text', wrap({ ...clean, targets: [{ ...target, priority: '10', timeout: '300' }] })],
  ['with its queue by SID', wrap({ ...clean, targets: [{ ...target, queue: QUEUES[0].sid }] })],
  ['with its queue by name', wrap({ ...clean, targets: [{ ...target, queue: 'customer support' }] })],
  [
    'with null and empty keys',
    wrap({ ...clean, targets: [{ ...target, expression: '', order_by: null, skip_if: ' ' }] }),
  ],
  ...['friendly_name', 'friendlyName', 'filterFriendlyName'].map((key) => [
    `with its label as ${key}`,
    wrap({ ...unlabelled, [key]: label }),
  ]),
])('a configuration reads the same %s', (_name, configuration) => {
  expect(load(configuration)).toEqual({ plan: load(wrap(clean)).plan, warnings: [] });
});

test.each([
  ['a timeout on a filter', wrap({ ...clean, timeout: 5 }), 'In filter 1 (VIP): "timeout" is ignored here.'],
  [
    'a timeout on the default',
    wrap(clean, { default_filter: { queue: 'support', timeout: 5 } }),
    'In the default filter: timeout is ignored',
  ],
  ['a misspelt key', wrap({ ...clean, targets: [{ ...target, skipif: '1==1' }] }), 'Did you mean "skip_if"?'],
])('%s is ignored, with a warning', (_name, configuration, warning) => {
  expect(load(configuration)).toEqual({
    plan: load(wrap(clean)).plan,
    warnings: [expect.stringContaining(warning)],
  });
});

test('of both known-worker keys, the SID wins', () => {
  const { plan, warnings } = load(
    wrap({
      ...clean,
      targets: [{ ...target, known_worker_sid: 'task.a', known_worker_friendly_name: 'task.b' }],
    }),
  );
  expect([plan.filters[0].steps[0].known_agent, warnings.length]).toEqual(['task.a', 1]);
});

test.each([
  ['bad JSON', '{"task_routing": ', 'not valid JSON'],
  ['a list', '[]', 'Expected an object, but got a list'],
  ['no targets', wrap({ ...clean, targets: [] }), 'A filter needs at least one target.'],
  [
    'no first queue',
    wrap({ ...clean, targets: [{ timeout: 5 }] }),
    'step 1: Missing. The first step must name a queue.',
  ],
  [
    'a bad order',
    wrap({ ...clean, targets: [{ ...target, order_by: 'worker.level DOWN' }] }),
    /order_by: In filter 1 \(VIP\), step 1: .*column 14/i,
  ],
  [
    'an order and a strategy',
    wrap({ ...clean, targets: [{ ...target, order_by: 'worker.a', strategy: 'auction' }] }),
    'not both',
  ],
  ['too many steps', wrap({ ...clean, targets: Array(1001).fill(target) }), 'at most 1000 steps'],
  ['over 1 MB', ' '.repeat(1 << 21), 'at most 1 MB'],
])('a configuration with %s is refused', (_name, configuration, message) => {
  expect(() => load(configuration)).toThrow(message);
});

test.each([
  [[{ ...clean, expression: '1==0' }], 'In filter 1 (VIP): its expression is never true.'],
  [
    [{ ...clean, targets: [{ queue: 'support' }, target] }],
    'step 1: it has no timeout, so the steps after it are never reached.',
  ],
  [
    [{ ...clean, targets: [{ ...target, expression: 'worker.a == 1 AND worker.a == 2' }] }],
    'offers the task to nobody',
  ],
  [[{ ...clean, targets: [{ queue: 'nobody' }] }], 'the queue nobody has no members.'],
  [
    [{ ...clean, targets: [{ queue: 'support' }] }, clean],
    'In filter 2 (VIP): it is never reached, because filter 1 (VIP) takes',
  ],
  [[{ ...clean, expression: '1==1' }], 'The default filter is never reached'],
])('a route with the filters %j gets one warning', (filters, warning) => {
  expect(load({ filters, default_filter: { queue: 'support' } }).warnings).toEqual([
    expect.stringContaining(warning),
  ]);
});

test('a route without a default warns that tasks may be refused', () => {
  expect(load({ filters: [clean] }).warnings).toEqual([expect.stringContaining('no default filter')]);
});
