import fc from 'fast-check';
import { parse } from 'yaml';
import { parseContent } from '../../../shared/definitions/definition.js';
import { validate } from '../../../shared/definitions/validate.js';
import { exportYaml } from '../../../shared/definitions/yaml/export.js';
import { importYaml, readYaml } from '../../../shared/definitions/yaml/import.js';
import { assign, call, draw, join, split, task, when } from '../../fixtures/definitions/graphs.js';
import { refusalOf } from './simulation.js';

/** Steps begin on line 4. */
const file = (...steps) =>
  `workflow_definition:\n  name: Test\n  steps:\n${steps.map((step) => `    - ${step}\n`).join('')}`;
const arrows = ({ edges }) =>
  edges.map((edge) => `${edge.source_node_id} ${edge.type} ${edge.target_node_id}`);
const exported = (definition) => parse(exportYaml(parseContent(definition))).workflow_definition;

describe('an export', () => {
  test('lists the steps in walk order, each with its own fields and its dependencies last', () => {
    const body = exported(
      draw('start -> who -> c -yes-> fork => a -> meet -> end; fork => s -> meet; c -no-> b -> meet', {
        who: assign({ routing_strategy: 'auction', role_filter: ' ' }),
        c: when('big'),
        fork: split({ max_concurrency: 1 }),
        a: task({ reviewers: ['bo'], priority: 'high', agent_name: 'ana', colour: 'red' }),
        s: call('child', { input_bindings: {} }),
        meet: join(),
      }),
    );

    expect(Object.keys(body)).toEqual([
      'name',
      'workflow_type',
      'version',
      'is_subworkflow',
      'steps',
      'layout',
    ]);
    expect(body.steps.map((step) => JSON.stringify(step).replaceAll('"', ''))).toEqual([
      '{id:who,type:agent_assignment,strategy:auction}',
      '{id:c,type:conditional,condition:big,depends_on:[who]}',
      '{id:fork,type:parallel_split,branches:[a,s],max_concurrency:1,depends_on:[c]}',
      '{id:b,type:task,title:b,depends_on:[c]}',
      '{id:a,type:task,title:a,priority:high,reviewers:[bo],agent_assignment:{agent_name:ana},config:{colour:red},depends_on:[fork]}',
      '{id:s,type:subworkflow,subworkflow_id:child,version:1.0.0,depends_on:[fork]}',
      '{id:meet,type:parallel_join,join_strategy:all,depends_on:[a,s,b]}',
    ]);
  });

  test('names a branch where the order would swap it, or where it leads straight to the end', () => {
    const swapped = exported(draw('start -> c -no-> a -> end; c -yes-> b -> end', { c: when('x') }));
    const short = exported(draw('start -> c -yes-> end; c -no-> a -> end', { c: when('x') }));

    expect(swapped.steps.map((step) => step.depends_on)).toEqual([
      undefined,
      [{ id: 'c', branch: 'false' }],
      ['c'],
    ]);
    expect(short.steps).toMatchObject([{ ends_if: true }, { depends_on: ['c'] }]);
  });

  test('of a file written by hand has no layout', () => {
    const { content } = readYaml(file('{id: a, title: A}', '{id: b, title: B, depends_on: [a]}'));

    expect(exportYaml(content)).not.toContain('layout');
  });

  test('refuses a cycle', () => {
    expect(refusalOf(() => exported(draw('start -> a -> b -> a; b -> end'))).detail).toContain('has a cycle');
  });

  test('keeps any text and any config', () => {
    const tricky = fc.constantFrom(
      'no',
      '007',
      '1e3',
      '<<',
      '~',
      ' a ',
      'a\r\nb\n',
      '2030-01-01',
      '*a',
      '\u0085',
      '',
    );
    const text = fc
      .oneof(tricky, fc.string({ unit: 'grapheme' }))
      .filter((one) => !/\0|^__proto__$/.test(one));
    const { value } = fc.letrec((tie) => ({
      value: fc.oneof(
        { maxDepth: 3 },
        text,
        fc.integer(),
        fc.constantFrom(null, true, 0.25),
        fc.array(tie('value'), { maxLength: 3 }),
        fc.dictionary(text, tie('value'), { maxKeys: 3, noNullPrototype: true }),
      ),
    }));
    const key = fc.oneof(
      text,
      fc.constantFrom(
        'title',
        'id',
        'type',
        'depends_on',
        'metadata',
        'agent_name',
        'join_strategy',
        'condition_expression',
      ),
    );
    const config = fc.dictionary(key, value, { maxKeys: 4, noNullPrototype: true });

    fc.assert(
      fc.property(config, text, value, (given, description, fallback) => {
        const content = parseContent(
          draw(
            'start -> a -> j -> c -yes-> b -> end; c -no-> end',
            { a: task(given), j: join(given), c: { type: 'conditional', config: given } },
            {
              description,
              inputs: [{ name: 'x', type: 'json', required: false, default: fallback, description }],
            },
          ),
        );
        expect(importYaml(exportYaml(content))).toEqual({ ...content, errors: [], warnings: [] });
      }),
      { seed: 7, numRuns: 300 },
    );
  });
});

describe('an import', () => {
  test('infers branches from the order, and links the loose ends', () => {
    const imported = importYaml(
      file(
        '{id: c, type: conditional, condition: big}',
        '{id: no, title: No, depends_on: [{id: c, branch: "false"}]}',
        '{id: fork, type: parallel_split, branches: [1, b], depends_on: [c, c]}',
        '{id: "1", title: One, depends_on: fork}',
        '{id: b, depends_on: [1]}',
      ),
    );

    expect(imported).toMatchObject({ errors: [], warnings: [] });
    expect(arrows(imported).sort()).toEqual([
      '1 sequential b',
      'b sequential end-1',
      'c conditional_false no',
      'c conditional_true fork',
      'fork parallel_branch 1',
      'fork parallel_branch b',
      'no sequential end-1',
      'start-1 sequential c',
    ]);
    expect(imported.nodes[2]).toMatchObject({
      id: 'no',
      type: 'task',
      label: 'No',
      position_x: 250,
      position_y: 320,
    });
  });

  test('leaves known nodes where they were', () => {
    const { content } = readYaml(file('{id: a}'), [{ id: 'a', position_x: 1, position_y: 2 }]);

    expect(content.nodes[1]).toMatchObject({ position_x: 1, position_y: 2 });
  });

  test('follows steps that were edited under an old layout', () => {
    const text = exportYaml(parseContent(draw('start -> a -> end'))).replace(
      '  layout:',
      '    - {id: b, title: B, depends_on: [a]}\n  layout:',
    );

    expect(arrows(importYaml(text))).toEqual(['start sequential a', 'a sequential b', 'b sequential end']);
  });

  test('reports every error with its line', () => {
    const { errors } = importYaml(
      file(
        'just text',
        '{id: 5}',
        'id: draft\n      titl: Write',
        '{id: draft}',
        '{id: end-1}',
        '{id: t, type: tsak}',
        'id: u\n      depends_on:\n        - draft\n        - drafts',
        '{id: v, depends_on: [""]}',
        '{id: w, type: parallel_split, branches: [nowhere, w]}',
      ),
    );

    expect(errors.map(({ line, message }) => `${line}: ${message}`)).toEqual([
      '4: Expected an object, but got "just text".',
      '5: Expected text, but got 5. Put it in quotes.',
      '7: Unknown field. Did you mean "title"?',
      '8: "draft" is used twice. Choose another id.',
      '9: "end-1" is kept for the start or the end. Choose another id.',
      expect.stringMatching(/^10: "tsak" is not known/),
      '14: There is no step "drafts". Did you mean "draft"?',
      '15: Cannot be blank.',
      '16: There is no step "nowhere".',
      '16: A step cannot follow itself.',
    ]);
  });

  test('warns of what it had to guess', () => {
    const { errors, warnings, nodes } = importYaml(
      file(
        '{title: Unnamed}',
        '{id: c, type: conditional, condition: x, depends_on: [{id: auto-1, branch: true}]}',
        '{id: a, depends_on: [{id: c, branch: maybe}]}',
      ),
    );

    expect([errors, nodes[1].id]).toEqual([[], 'auto-1']);
    expect(warnings.map(({ line }) => line)).toEqual([4, 5, 6]);
  });

  test.each([
    ['', 1, 'The file is empty.'],
    ['steps: []', 1, 'Expected the key workflow_definition'],
    ['workflow_definition:\n  name: x', 1, 'Missing. Give a list.'],
    ['workflow_definition:\n  steps: []\n  version: 1.0', 3, '1 is not a version.'],
    [
      'workflow_definition:\n  steps: []\n  inputs:\n    - {name: a, type: float, default: 1}',
      4,
      'Only an optional',
    ],
    [file('{id: a}', 'id: b\n      title: Fix: this'), 6, 'not valid YAML on line 6'],
    [file('&loop {id: a, config: {self: *loop}}'), 4, 'Nested deeper than 32 levels'],
  ])('of %j points at line %i', (text, line, message) => {
    expect(importYaml(text).errors).toMatchObject([{ line, message: expect.stringContaining(message) }]);
  });

  test('gives the line of what validation finds', () => {
    const { content, lineOf } = readYaml(file('{id: a}', 'id: b\n      title: B\n      priority: urgent'));

    expect(validate(content).errors.map(lineOf)).toEqual([4, 7]);
  });

  test('takes shared fields from an anchor, in as many steps as there may be', () => {
    const steps = Array.from({ length: 498 }, (_, n) => `{<<: *urgent, id: t${n}}`);
    const { nodes } = importYaml(`defaults: &urgent {priority: high}\n${file(...steps)}`);

    expect(nodes.filter(({ config }) => config.priority === 'high')).toHaveLength(498);
  });

  test.each([
    ['lists', '[x]', (aliases) => `[${aliases}]`],
    ['empty lists', '[]', (aliases) => `[${aliases}]`],
    ['merges', '{}', (aliases) => `{<<: [${aliases}]}`],
  ])('refuses an alias bomb of %s', (_, seed, wrap) => {
    const levels = Array.from(
      { length: 30 },
      (_, n) => `l${n + 1}: &l${n + 1} ${wrap(Array(10).fill(`*l${n}`).join(', '))}\n`,
    );
    const bomb = `l0: &l0 ${seed}\n${levels.join('')}${file('{id: a, metadata: {x: *l30}}')}`;

    expect(importYaml(bomb)).toMatchObject({
      nodes: [],
      errors: [{ line: 7, message: expect.stringContaining('alias') }],
    });
  });
});
