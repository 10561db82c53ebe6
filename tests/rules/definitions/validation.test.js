import { parseContent } from '../../../shared/definitions/definition.js';
import { assertSavable, validate } from '../../../shared/definitions/validate.js';
import { assign, call, draw, join, split, task, when } from '../../fixtures/definitions/graphs.js';
import { refusalOf, registryOf } from './simulation.js';

const check = (definition, context) => validate(parseContent(definition), context);
const codes = (findings) => findings.map(({ code, node_id }) => `${code} ${node_id}`);
const line = (fields) => draw('start -> a -> end', {}, fields);

describe('a document that is not a graph', () => {
  const { nodes, edges } = line();
  const input = (fields) => ({ inputs: [{ name: 'n', type: 'integer', ...fields }] });

  test.each([
    [{ nam: 'x' }, 'nam: Unknown field. Did you mean "name"?'],
    [{ nodes: [...nodes, nodes[2]] }, 'nodes[3].id: "a" is used twice.'],
    [{ edges: [...edges, edges[0]] }, 'edges[2].id: "e1" is used twice.'],
    [{ edges: [{ ...edges[0], target_node_id: 'ent' }] }, 'There is no node "ent". Did you mean "end"?'],
    [{ edges: [{ ...edges[0], target_node_id: 'start' }] }, 'edges[0]: Leads from "start" to itself.'],
    [{ nodes: [...nodes, { ...nodes[0], id: 'again' }] }, 'exactly one node of type start, but has 2.'],
    [{ nodes: [nodes[0]], edges: [] }, 'exactly one node of type end, but has 0.'],
    [{ nodes: [{ ...nodes[0], id: 'a::b' }] }, 'holds a colon'],
    [{ nodes: Array(501).fill(nodes[2]) }, 'at most 500 items, but has 501'],
    [{ version: '1.02.0' }, '"1.02.0" is not a version.'],
    [{ version: '1.0.0-beta' }, 'is not a version.'],
    [{ version: 1.1 }, '1.1 is not a version.'],
    [input({ default: 1 }), 'inputs[0].default: Only an optional input has a default.'],
    [input({ required: false, default: true }), 'Expected a whole number, but got true.'],
    [{ inputs: [...input().inputs, ...input().inputs] }, 'inputs[1].name: "n" is used twice.'],
    [{ outputs: input({ required: false }).inputs }, 'An output is always required.'],
  ])('is refused outright (%#)', (fields, message) => {
    expect(refusalOf(() => parseContent(line(fields))).detail).toContain(message);
  });
});

test('every fault of a graph is reported at once, in a fixed order', () => {
  const { valid, errors } = check(
    draw('start -> c -> fork => a; x -> y -> x', {
      c: when('a AND'),
      fork: split(),
      a: task({ title: ' ' }),
    }),
  );

  expect(valid).toBe(false);
  expect(codes(errors)).toEqual([
    'unreachable_node x',
    'unreachable_node y',
    'end_not_reachable end',
    'conditional_missing_true c',
    'conditional_missing_false c',
    'conditional_extra_outgoing c',
    'split_too_few_branches fork',
    'task_missing_title a',
    'cycle_detected null',
    'condition_malformed c',
  ]);
  expect(errors[8].message).toContain('x -> y -> x');
});

test('a second true branch is an error that names its edge', () => {
  const { errors } = check(
    draw('start -> c -yes-> a -> end; c -yes-> b -> end; c -no-> end', { c: when('x') }),
  );

  expect(errors).toMatchObject([{ code: 'conditional_extra_outgoing', node_id: 'c', edge_id: 'e4' }]);
});

test.each([
  [task({ priority: 'hihg' }), 'priority of "a": "hihg" is not known.'],
  [task({ complexity: 'huge' }), 'complexity of "a": "huge" is not known.'],
  [task({ reviewers: ['bo'], required_approvals: 2 }), 'needs 2 approvals, but only 1 reviewer'],
  [task({ reviewers: ['bo'], agent_name: 'bo' }), 'bo cannot approve their own work'],
  [task({ routing_strategy: 'lottery' }), '"lottery" is not known.'],
  [assign({ routing_strategy: 'load-balance' }), 'Did you mean "load_balanced"?'],
  [join({ join_strategy: 'first' }), 'Use one of: all, any.'],
])('a bad value in a config is an error (%#)', (a, message) => {
  expect(check(draw('start -> a -> end', { a })).errors).toMatchObject([
    { code: 'invalid_config', node_id: 'a', message: expect.stringContaining(message) },
  ]);
});

test('what is odd but can run is a warning', () => {
  const { valid, warnings } = check(
    draw('start -> who -> a => c -yes-> end; c -no-> b', {
      who: assign({ routing_strategy: 'manual' }),
      a: task({ reviewrs: ['bo'], created_by: 'someone' }),
      c: when('size = long'),
    }),
  );

  expect(valid).toBe(true);
  expect(codes(warnings)).toEqual([
    'dead_end b',
    'misplaced_branch_edge a',
    'config_key_ignored a',
    'config_key_ignored a',
    'condition_doubtful c',
    'assignment_without_effect who',
  ]);
  expect(warnings[2].message).toContain('Did you mean "reviewers"?');
});

test.each([
  ['tasks.beside.outcome == ok', 'Task "beside" is not upstream of it.'],
  ['tasks.after.result.x', 'Task "after" is not upstream of it.'],
  ['tasks.befor.outcome', 'There is no task node "befor". Did you mean "before"?'],
  ['tasks.before.status == ok', 'Only outcome and result can be read'],
])('a condition cannot read %s', (condition, message) => {
  const paths = 'start -> beside -> end; start -> before -> c -yes-> after -> end; c -no-> end';

  expect(check(draw(paths, { c: when(condition) })).errors).toMatchObject([
    { code: 'task_not_upstream', node_id: 'c', message: expect.stringContaining(message) },
  ]);
});

describe('a call', () => {
  const declared = { inputs: [{ name: 'n', type: 'integer' }], outputs: [{ name: 'out', type: 'string' }] };
  const registry = registryOf({ child: line(declared) });
  const bound = { input_bindings: { n: 1 }, output_bindings: { out: '@child.tasks.a.outcome' } };
  const calling = (config) => draw('start -> s -> end', { s: call('child', { ...bound, ...config }) });

  test('that fits its subworkflow is valid', () => {
    expect(check(calling(), { registry })).toEqual({ valid: true, errors: [], warnings: [] });
  });

  test.each([
    [{ subworkflow_id: ' ' }, 'subworkflow_ref_missing'],
    [{ version: 1 }, 'subworkflow_ref_missing'],
    [{ version: null }, 'subworkflow_version_unpinned'],
    [{ version: 'latest' }, 'subworkflow_not_found'],
    [{ input_bindings: {} }, 'subworkflow_input_missing'],
    [{ input_bindings: { n: 1, m: 2 } }, 'subworkflow_input_unknown'],
    [{ input_bindings: { n: '1' } }, 'subworkflow_input_type_mismatch'],
    [{ input_bindings: { n: '@child.n' } }, 'subworkflow_input_type_mismatch'],
    [{ input_bindings: { n: '@parent.' } }, 'subworkflow_input_type_mismatch'],
    [{ input_bindings: [1] }, 'subworkflow_input_type_mismatch'],
    [{ output_bindings: {} }, 'subworkflow_output_missing'],
    [{ output_bindings: { out: 'x', more: 'y' } }, 'subworkflow_output_unknown'],
    [{ output_bindings: { out: 3 } }, 'subworkflow_output_type_mismatch'],
    [{ output_bindings: { out: '@child.tasks.z.outcome' } }, 'subworkflow_output_type_mismatch'],
  ])('with %j gets %s, and cannot be saved', (config, code) => {
    expect(codes(check(calling(config), { registry }).errors)).toEqual([`${code} s`]);
    expect(refusalOf(() => assertSavable(parseContent(calling(config)), { registry })).errors).toMatchObject([
      { code },
    ]);
  });

  test('back to an ancestor is a cycle, and one to another version of itself is not', () => {
    const through = registryOf({ middle: draw('start -> s -> end', { s: call('top') }), top: line() });
    const top = draw('start -> s -> t -> end', { s: call('middle'), t: call('middle') });
    const as = (version) => check(top, { registry: through, self: { subworkflow_id: 'top', version } });

    expect(as('1.0.0').errors[0]).toMatchObject({
      code: 'subworkflow_cycle_detected',
      message: 'The calls loop: top@1.0.0 -> middle@1.0.0 -> top@1.0.0.',
    });
    expect(as('2.0.0').valid).toBe(true);
  });

  test('is only noted where there is no registry to check it against', () => {
    expect(check(calling())).toMatchObject({ valid: true, warnings: [{ code: 'subworkflow_unchecked' }] });
  });
});
