import fc from 'fast-check';
import { MAX_ORDER_CLAUSES, parseOrderBy } from '../../../shared/routing/expressions/order-by.js';
import { CACHED_CHARACTERS, parseOnce } from '../../../shared/routing/expressions/parse-once.js';
import { MAX_EXPRESSION_NESTING, parseExpression } from '../../../shared/routing/expressions/parse.js';
import { ExpressionError, MAX_EXPRESSION_LENGTH } from '../../../shared/routing/expressions/scanner.js';
import { pathsOf, printComparison } from '../../../shared/routing/expressions/syntax.js';

const tree = (text) => parseExpression(text).expression;

function errorOf(text, parse = parseExpression) {
  try {
    parse(text);
    return undefined;
  } catch (error) {
    return error;
  }
}

describe('reading an expression', () => {
  test('AND binds tighter than OR, and parentheses group', () => {
    const [a, b, c] = ['a', 'b', 'c'].map((name) => ({
      kind: 'comparison',
      left: { path: [name] },
      operator: '==',
      right: { value: 1 },
    }));
    expect(tree('a==1 OR b==1 AND c==1')).toEqual({ kind: 'or', terms: [a, { kind: 'and', terms: [b, c] }] });
    expect(tree('(a==1 or b==1)and((c==1))')).toEqual({
      kind: 'and',
      terms: [{ kind: 'or', terms: [a, b] }, c],
    });
  });

  test.each([
    ['a = 1', 'a == 1'],
    ['a >- "x"', 'a HAS "x"'],
    ['a<-b', 'a IN b'],
    ['a <- 5', 'a IN 5'],
    ['a<-5', 'a < -5'],
    ['a>-5.50', 'a > -5.5'],
    ['a>=-0', 'a >= 0'],
    ['a not\r\n  In[1,TRUE , Null,"x"]', 'a NOT IN [1, true, null, "x"]'],
    ["a contains'it\\'s \\\\ \\n'", 'a CONTAINS "it\'s \\\\ n"'],
    ['t >= 0800', 't >= 800'],
    ['1.00==1', '1 == 1'],
    ['$a._b.2fa[01].c has False', '$a._b.2fa[1].c HAS false'],
    ['größe == nullable', 'größe == nullable'],
    ['in in has', 'in IN has'],
    ['order == android', 'order == android'],
    ['a IN []', 'a IN []'],
    ['\u00a0a\t==\n"AND (b)"\n', 'a == "AND (b)"'],
  ])('%j means %s', (text, meaning) => {
    expect(printComparison(tree(text))).toBe(meaning);
    expect(parseExpression(text).warnings).toEqual([]);
  });

  test('spellings from other languages are understood, with one warning each', () => {
    const { expression, warnings } = parseExpression('a ! = 1 && b == 2 && c == 3\n|| d == 4');
    expect(expression).toEqual(tree('a != 1 AND b == 2 AND c == 3 OR d == 4'));
    expect(warnings).toEqual([
      'Line 1, column 3: "! =" is read as !=.',
      'Line 1, column 9: "&&" is read as AND.',
      'Line 2, column 1: "||" is read as OR.',
    ]);
  });

  test('the paths that it reads are listed once each', () => {
    expect(pathsOf(tree('a.b[0] == c OR (1 == 1 AND c IN a.b)'))).toEqual([['a', 'b', 0], ['c'], ['a', 'b']]);
  });
});

describe('text that is not an expression', () => {
  test.each([
    ['', 1, 1, 'Write 1==1'],
    ['skill-level > 3', 1, 6, '"skill_level"'],
    ['vip', 1, 4, 'vip == true'],
    ['vip AND a == 1', 1, 5, 'vip == true'],
    ['NOT a == 1', 1, 5, 'no negation'],
    ['!(a == 1)', 1, 1, 'no negation'],
    ['a NOT HAS 1', 1, 3, 'no negation'],
    ['a + 1 > 2', 1, 3, 'no arithmetic'],
    ['a > b * 2', 1, 7, 'no arithmetic'],
    ['len(a) > 2', 1, 4, 'no functions'],
    ['a LIKE "x"', 1, 3, 'found "LIKE". Use one of'],
    ['a === 1', 1, 3, 'not an operator'],
    ['a <> 1', 1, 3, 'not an operator'],
    ['a == "x', 1, 6, 'never closed'],
    ['a == “x”', 1, 6, 'straight quotes'],
    ['a == 1 AND\r\n  (b == 2', 2, 3, 'never closed'],
    ['a == 1)', 1, 7, 'closes nothing'],
    ['(a == 1 b == 2)', 1, 9, 'Expected AND, OR or ")"'],
    ['"😀" == 1 b', 1, 10, 'Expected AND, OR or the end'],
    ['a == AND b == 1', 1, 6, 'Expected a name or a value'],
    ['a == 1 OR', 1, 10, 'the text ends'],
    ['a IN [x]', 1, 7, 'put text in quotes'],
    ['a IN [1,]', 1, 9, 'found "]"'],
    ['a IN [[1]]', 1, 7, 'found "["'],
    ['a IN [1 2]', 1, 9, 'Expected "," or "]"'],
    ['a["b"] == 1', 1, 3, 'with a dot'],
    ['a. == 1', 1, 4, 'Expected a name'],
    ['t > 08:00', 1, 5, '"08:00" is neither'],
    ['a > .5', 1, 5, 'Put a 0'],
    ['a == 12345678901234567890', 1, 6, 'too large'],
  ])('%j is refused at line %i, column %i', (text, line, column, hint) => {
    const error = errorOf(text);
    expect(error).toBeInstanceOf(ExpressionError);
    expect(error).toMatchObject({ line, column, message: expect.stringContaining(hint) });
  });

  test('length and nesting are accepted up to their limits, and refused past them', () => {
    const long = (length) => `a == "${'x'.repeat(length - 7)}"`;
    const deep = (depth) => `${'('.repeat(depth)}a==1${')'.repeat(depth)}`;
    expect(errorOf(long(MAX_EXPRESSION_LENGTH))).toBeUndefined();
    expect(errorOf(long(MAX_EXPRESSION_LENGTH + 1)).message).toContain('may have 16384 characters');
    expect(errorOf(deep(MAX_EXPRESSION_NESTING))).toBeUndefined();
    expect(errorOf(deep(MAX_EXPRESSION_NESTING + 1))).toMatchObject({ column: 33 });
    expect(errorOf('('.repeat(10_000_000))).toBeInstanceOf(ExpressionError);
  });
});

describe('whatever the text', () => {
  const piece = fc.constantFrom(
    ...String.raw`( ) [ ] , . a b.c 1 -2 0.5 " ' \ "x" == != ! = < > - <- >- && || AND or NOT in HAS null DESC`.split(
      ' ',
    ),
    ' ',
    '\n',
    'a==1',
    ' AND ',
    '\ud800',
    '\0',
  );
  const soup = fc.array(piece, { maxLength: 12 }).map((pieces) => pieces.join(''));
  const expectOwnAnswer = (text) => {
    for (const parse of [parseExpression, parseOrderBy]) {
      const error = errorOf(text, parse);
      if (error && !(error instanceof ExpressionError && error.line >= 1 && error.column >= 1)) throw error;
    }
  };

  test('the parsers give a tree or their own error', () => {
    fc.assert(fc.property(fc.oneof(soup, fc.string({ unit: 'binary' })), expectOwnAnswer), { numRuns: 5000 });
  });

  test('the parsers finish when a fragment is repeated up to the length limit', () => {
    fc.assert(
      fc.property(soup, soup, (start, unit) => expectOwnAnswer(start.padEnd(MAX_EXPRESSION_LENGTH, unit))),
      { numRuns: 500 },
    );
  });

  test('any text can be quoted, and comes back as it was, through JSON too', () => {
    fc.assert(
      fc.property(fc.string({ unit: 'binary' }), (value) => {
        const comparison = {
          kind: 'comparison',
          left: { path: ['a', 0] },
          operator: 'IN',
          right: { value: [value] },
        };
        expect(JSON.parse(JSON.stringify(tree(printComparison(comparison))))).toEqual(comparison);
      }),
    );
  });
});

test('a text is parsed once, until newer ones have pushed it out', () => {
  const parsed = [];
  const parse = parseOnce((text) => ({ count: parsed.push(text[0]) }));
  const [a, b, c] = ['a', 'b', 'c'].map((letter) => letter.repeat(CACHED_CHARACTERS / 2));
  for (const text of [a, b, a, c, a, b]) parse(text);
  expect(parsed).toEqual(['a', 'b', 'c', 'b']);
  expect(parseExpression('a == 1')).toBe(parseExpression('a == 1'));
});

describe('reading an order', () => {
  test('clauses ascend unless they say otherwise', () => {
    expect(parseOrderBy('worker.skills.1st.level desc,\nworker.cost, worker.a[0] ASC')).toEqual([
      { path: ['worker', 'skills', '1st', 'level'], direction: 'desc' },
      { path: ['worker', 'cost'], direction: 'asc' },
      { path: ['worker', 'a', 0], direction: 'asc' },
    ]);
  });

  test.each([
    ['', 1],
    ['worker.level DOWN', 14],
    ['worker.level DESC,', 19],
    ['worker.skill-level', 13],
    ['a,'.repeat(MAX_ORDER_CLAUSES) + 'a', 33],
  ])('%j is refused at column %i', (text, column) => {
    expect(errorOf(text, parseOrderBy)).toMatchObject({ name: 'ExpressionError', column });
  });
});
