import fc from 'fast-check';
import { holds, parseCondition } from '../../../shared/definitions/condition.js';
import { lookUp } from '../../../shared/definitions/keys.js';

const variables = {
  yes: true,
  no: false,
  nothing: null,
  zero: 0,
  three: 3,
  empty: '',
  list: [],
  object: {},
  word: 'false',
  digits: '007',
  env: 'prod',
  city: 'ORLANDO',
  team: 'R and D',
  state: 'not-ready',
  name: "O'Brien",
  sign: 'a != b',
  or: true,
  'two words': 'a b',
  'a.b': 'exact',
  a: { b: 'path', c: { not: 2 } },
  größe: 'oräne',
};

const evaluate = (text) => holds(parseCondition(text).condition, (key) => lookUp(variables, key));

test.each([
  'TRUE',
  'yes',
  'word',
  'or',
  'missing != x',
  'env==prod',
  'env == "prod"',
  'two words == a b',
  'yes == true',
  'yes == True',
  'no == FALSE',
  'nothing == None',
  'nothing == null',
  'three == 3.0',
  'digits == 007',
  'empty == ""',
  'city == ORLANDO',
  'team == "R and D"',
  "team == 'R and D' and yes",
  'state == not-ready',
  "name == O'Brien AND yes",
  'sign == "a != b"',
  'größe == oräne',
  'a.b == exact',
  'a.c.not == 2',
  'three > 2.5',
  'three >= 3',
  'three <= 3',
  'zero < 1e-3',
  'NOT env == test',
  'not NOT yes',
  'yes OR no AND no',
  'NOT no AND yes',
  'NOT(no)AND(yes)',
  'NOT env ==',
])('%s holds', (text) => {
  expect(evaluate(text)).toBe(true);
});

test.each([
  '',
  '  ',
  'False',
  'missing',
  'constructor',
  'env.length',
  'nothing',
  'zero',
  'empty',
  'list',
  'object',
  'missing == x',
  'missing == null',
  'env == Prod',
  'digits == 7',
  'three == "03"',
  'env ==',
  '!= prod',
  'team == R and D',
  'three > 3',
  'three < 3',
  'digits > 1',
  'missing < 1',
  '(yes OR no) AND no',
  'NOT yes OR no',
])('%s does not hold', (text) => {
  expect(evaluate(text)).toBe(false);
  expect(parseCondition(text).fault).toBeUndefined();
});

test.each([
  ['NOT (no AND)', 'Expected a name or a comparison, but found ")".'],
  ['yes OR', 'Expected a name or a comparison, but found the end.'],
  ['NOT ()', 'Expected a name or a comparison, but found ")".'],
  ['(yes', 'Expected ")", but found the end.'],
  ['yes)', 'Expected AND or OR, but found ")".'],
  ['yes NOT no', 'Expected AND or OR, but found "NOT".'],
  ['env != "test', 'The quote at "\\"test" is never closed.'],
  ['three > two', '> compares with a number, but "two" is not one.'],
  [42, 'Expected text, but got 42.'],
])('%s is a fault, and false as a whole', (text, fault) => {
  expect(parseCondition(text).fault).toBe(fault);
  expect(evaluate(text)).toBe(false);
});

test('256 tokens are read and 257 are not', () => {
  expect(evaluate(`${'NOT '.repeat(255)}no`)).toBe(true);
  expect(parseCondition(`${'NOT '.repeat(256)}yes`).fault).toBe('It has more than 256 tokens.');
});

test.each(['env = prod', 'yes && no', 'env === prod', '!no', 'env =='])('%s raises a doubt', (text) => {
  expect(parseCondition(text).doubt).toContain(JSON.stringify(text));
});

test('no text makes it throw', () => {
  const piece = fc.constantFrom(
    '(',
    ')',
    ' AND ',
    ' or ',
    'NOT ',
    '==',
    '!=',
    '<',
    '"',
    "'",
    'a',
    '.',
    ' ',
    '3',
    '\n',
  );
  const text = fc.oneof(fc.string({ unit: piece }), fc.string({ unit: 'binary' }));
  fc.assert(
    fc.property(text, (given) => typeof evaluate(given) === 'boolean'),
    { seed: 7, numRuns: 3000 },
  );
});
