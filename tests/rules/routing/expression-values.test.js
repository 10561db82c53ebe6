import fc from 'fast-check';
import { matches } from '../../../shared/routing/expressions/evaluate.js';
import { describeFailure, failuresOf } from '../../../shared/routing/expressions/failures.js';
import { parseExpression } from '../../../shared/routing/expressions/parse.js';
import { taskScope } from '../../../shared/routing/expressions/scopes.js';
import { verdictOf } from '../../../shared/routing/expressions/verdict.js';

const tree = (text) => parseExpression(text).expression;
const scope = (attributes) => taskScope({ attributes });
const values = scope({
  list: ['a', 2, '3'],
  empty: [],
  object: { k: [{ n: 1 }] },
  nil: null,
  text: 'hello',
  six: '6',
  yes: true,
});

describe.each([
  [
    'a written null asks whether anything is there',
    ['gone == null', 'nil == null', 'list != null', 'null != object', 'empty != null', 'null == null'],
    ['list == null', 'gone != null', '0 == null', '"" == null'],
  ],
  [
    'lists and objects fail every scalar operator',
    [],
    [
      'list == list',
      'list != "a"',
      'list != gone',
      'list > 0',
      'list CONTAINS "a"',
      'object != 1',
      'object == object',
      '[1] == [1]',
    ],
  ],
  [
    'a missing value differs from every value, and equals another missing one',
    ['gone != true', 'gone == nil', '1 != gone'],
    ['gone == false', 'gone != nil', 'gone == 0'],
  ],
  [
    'null has no order and no content',
    [],
    ['gone < 1', 'gone >= gone', 'null <= 0', 'gone CONTAINS ""', 'text CONTAINS gone'],
  ],
  [
    'text that spells a number meets a number as one',
    ['six > 5', 'six == 6.0', '10 > six', '"-1.5" < 0', '3 IN list', 'list HAS "2"'],
    ['six != 6', '"1e1" == 10', '" 6" == 6', '"" == 0', '"6." == 6', 'six == "6.0"'],
  ],
  [
    'other mixed types only differ',
    ['yes != "true"', 'yes != 1', 'text != 1'],
    ['yes == "true"', 'yes == 1', 'yes > 0', 'text > 1', 'text <= 1'],
  ],
  [
    'values of one type compare as that type',
    ['2 < 10', '"10" < "2"', '"Z" < "a"', '"a" >= "a"', '2 <= 2', 'yes == true'],
    ['text == "Hello"', 'TEXT == "hello"', 'yes > false', 'yes >= true', '"text" == "hello"', '2 > 2'],
  ],
  [
    'CONTAINS looks for text in text',
    ['text CONTAINS "ell"', 'text CONTAINS ""'],
    ['"ell" CONTAINS text', 'six CONTAINS 6', '66 CONTAINS "6"'],
  ],
  [
    'HAS and IN look for an element',
    ['list HAS "a"', '"a" IN list', 'text IN ["x", "hello"]', 'gone IN [null]'],
    ['list HAS "A"', 'gone IN list', '1 IN empty'],
  ],
  [
    'NOT IN needs a list without the element',
    ['"z" NOT IN list', '1 NOT IN empty', 'gone NOT IN list'],
    ['"a" NOT IN list', '"2" NOT IN list'],
  ],
  [
    'membership between scalars, or in a missing list, is false both ways',
    [],
    [
      'text HAS "h"',
      '"h" IN text',
      '"z" NOT IN text',
      'gone HAS 1',
      '1 IN gone',
      '1 NOT IN gone',
      '"z" NOT IN object',
    ],
  ],
  [
    'a list is never an element',
    [],
    [
      'list IN list',
      'list HAS ["a"]',
      'empty NOT IN list',
      'list IN "a"',
      '"a" HAS list',
      'object NOT IN list',
    ],
  ],
  [
    'paths find own data, or null',
    [
      'object.k[0].n == 1',
      'list[9] == null',
      'text[0] == null',
      'list.length == null',
      'list.0 == null',
      'text.length == null',
      'constructor == null',
      'object.__proto__ == null',
    ],
    [],
  ],
  [
    'AND needs all and OR needs one',
    ['1==0 OR 1==1', '1==1 OR 1==0 AND 1==0'],
    ['1==1 AND 1==0', '(1==1 OR 1==0) AND 1==0'],
  ],
])('%s', (_rule, truths, falsehoods) => {
  test.each([...truths.map((text) => [text, true]), ...falsehoods.map((text) => [text, false])])(
    '%s is %s',
    (text, truth) => {
      expect(matches(tree(text), values)).toBe(truth);
    },
  );
});

describe('explaining a false expression', () => {
  test('names only the comparisons that matter, with what they saw', () => {
    const failures = failuresOf(
      tree('(six > 9 OR yes == true) AND list HAS gone AND (six < 2 OR 1==0)'),
      values,
    );
    expect(failures[0]).toEqual({ comparison: 'list HAS gone', seen: { list: ['a', 2, '3'], gone: null } });
    expect(failures.map(describeFailure)).toEqual([
      'list HAS gone is false: list is ["a", 2, "3"] and gone is not set',
      'six < 2 is false: six is "6"',
      '1 == 0 is false',
    ]);
  });

  test('shortens a long list', () => {
    const [failure] = failuresOf(tree('ids HAS -1'), scope({ ids: [...Array(500).keys()] }));
    expect(describeFailure(failure)).toMatch(/8, 9, and 490 more]$/);
  });
});

describe('what can be told without any values', () => {
  test.each([
    ...['1==1', '1==1 OR a==2', 'a == null OR a != null', '"x" IN ["x"]'].map((text) => [text, 'always']),
    ...[
      '1==0',
      '"language" == "spanish"',
      'a == 1 AND 1==0',
      'a == ["x"]',
      'a != ["x"]',
      'a IN "x"',
      'a IN []',
      'a HAS ["x"]',
      'a > true',
      'a < null',
      'a CONTAINS 5',
      'type == "Sales" AND b == 1 AND type == "Support"',
      'hour >= 22 AND hour < 6',
      'a == "1" AND a == "2"',
      'a IN [1, 2] AND a NOT IN [2, 1]',
      '(a == 1 AND a == 2) OR (b == null AND b > 0)',
    ].map((text) => [text, 'never']),
    ...[
      'a == 1',
      'a == b',
      'a > 1 AND a < 2',
      'a == "1" AND a == "1.0"',
      'a == 1 AND a != "1"',
      'a HAS 1 AND a HAS 2',
      'a == 1 OR a != 1',
      'a > "x" AND a < "y"',
      'a NOT IN []',
    ].map((text) => [text, 'depends']),
  ])('%s: %s', (text, verdict) => {
    expect(verdictOf(tree(text))).toBe(verdict);
  });

  test('no value ever contradicts a verdict or an explanation', () => {
    const scalars = [null, true, false, 0, 1, 1.5, 2, '1', '1.0', '2', 'x', 'xx', ''];
    const scalar = fc.constantFrom(...scalars);
    const constant = fc.oneof(scalar, scalar, fc.array(scalar, { maxLength: 2 })).map((value) => ({ value }));
    const path = fc.constantFrom({ path: ['a'] }, { path: ['a'] }, { path: ['b'] });
    const operator = fc.constantFrom('==', '!=', '>', '>=', '<', '<=', 'CONTAINS', 'HAS', 'IN', 'NOT IN');
    const { expression } = fc.letrec((tie) => ({
      expression: fc.oneof(
        { maxDepth: 2 },
        fc.record({
          kind: fc.constant('comparison'),
          left: fc.oneof(path, path, constant),
          operator,
          right: fc.oneof(constant, constant, path),
        }),
        fc.record({
          kind: fc.constantFrom('and', 'or'),
          terms: fc.array(tie('expression'), { minLength: 2, maxLength: 3 }),
        }),
      ),
    }));
    const worlds = [...scalars, -1, 0.5, 1.7, 3, '01', '1.7', 'y', {}, [], scalars, [1], ['x']].flatMap(
      (a, _, all) => all.map((b) => scope({ a, b })),
    );

    fc.assert(
      fc.property(expression, fc.constantFrom(...worlds), (candidate, world) => {
        const verdict = verdictOf(candidate);
        const upheld =
          verdict === 'depends' ||
          worlds.every((each) => matches(candidate, each) === (verdict === 'always'));
        return upheld && matches(candidate, world) === (failuresOf(candidate, world).length === 0);
      }),
      { numRuns: 2000 },
    );
  });
});
