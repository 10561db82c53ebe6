import { asNumber, matches } from './evaluate.js';
import {
  type Comparison,
  comparisonsOf,
  type Constant,
  type Expression,
  printPath,
  type Scalar,
} from './syntax.js';

/** Undefined stands for "it depends". */
type Truth = boolean | undefined;

/** Beyond this many comparisons or constants, trying values one by one would take too long. */
const MAX_TRIED = 100;

/**
 * Whether the expression is true, or false, whatever its names hold. `always` and `never` are proofs;
 * `depends` means only that none was found.
 */
export function verdictOf(expression: Expression): 'always' | 'never' | 'depends' {
  const truth = prove(expression);
  if (truth === undefined) return 'depends';
  return truth ? 'always' : 'never';
}

function prove(expression: Expression): Truth {
  const fromParts =
    expression.kind === 'comparison'
      ? byShape(expression)
      : join(expression.kind, expression.terms.map(prove));
  return fromParts ?? byTrial(expression);
}

function join(kind: 'and' | 'or', truths: Truth[]): Truth {
  const decisive = kind === 'or';
  if (truths.includes(decisive)) return decisive;
  return truths.includes(undefined) ? undefined : !decisive;
}

/** Decides constants against each other, and a constant of a kind that its operator never accepts. */
function byShape(comparison: Comparison): Truth {
  const { left, operator, right } = comparison;
  if ('value' in left && 'value' in right) return matches(comparison, () => null);
  const unfit = (value: Constant, side: 'left' | 'right') => {
    if (operator === 'CONTAINS') return typeof value !== 'string';
    const listSide = operator === 'HAS' ? 'left' : operator.endsWith('IN') && 'right';
    return Array.isArray(value) !== (side === listSide);
  };
  if ('value' in left && unfit(left.value, 'left')) return false;
  return 'value' in right && unfit(right.value, 'right') ? false : undefined;
}

/** A comparison of one name with constants, for which `samplesFor` covers every case. */
function asTrial({ left, operator, right }: Comparison): { name: string; constants: Scalar[] } | undefined {
  const [named, given] = 'path' in left ? [left, right] : [right, left];
  if (!('path' in named && 'value' in given) || operator === 'CONTAINS') return undefined;
  const nameIsList = named === left ? operator === 'HAS' : operator.endsWith('IN');
  const ordersText = /^[<>]/.test(operator) && typeof given.value === 'string';
  if (nameIsList || ordersText) return undefined;
  return { name: printPath(named.path), constants: [given.value].flat() };
}

/** One value from each class that comparisons with these constants can tell apart. */
function samplesFor(constants: Scalar[]): unknown[] {
  const unlisted = (text: string, filler: string): string =>
    constants.includes(text) ? unlisted(text + filler, filler) : text;
  const numbers = [...new Set(constants.map(asNumber).filter(Number.isFinite))].sort((a, b) => a - b);
  const around = numbers.flatMap((number, index) => [
    number,
    (number + (numbers[index + 1] ?? Number.MAX_VALUE)) / 2,
  ]);
  // "1.0" equals the number 1 but not the text "1", so a number's other spellings are a class of their own.
  const respelt = numbers.map((number) => unlisted(number.toFixed(100), '0'));
  return [null, true, false, [], unlisted('x', 'x'), -Number.MAX_VALUE, ...constants, ...around, ...respelt];
}

/** Looks for one name such that the expression comes out the same for every value of it. */
function byTrial(expression: Expression): Truth {
  const comparisons = comparisonsOf(expression);
  if (comparisons.length > MAX_TRIED) return undefined;
  const trials = new Map(comparisons.map((comparison) => [comparison, asTrial(comparison)]));

  for (const name of new Set([...trials.values()].flatMap((trial) => trial?.name ?? []))) {
    const constants = [...trials.values()].flatMap((trial) => (trial?.name === name ? trial.constants : []));
    if (constants.length > MAX_TRIED) continue;
    const given = (part: Expression, value: unknown): Truth => {
      if (part.kind !== 'comparison')
        return join(
          part.kind,
          part.terms.map((term) => given(term, value)),
        );
      return trials.get(part)?.name === name ? matches(part, () => value) : byShape(part);
    };
    const truth = given(expression, null);
    if (truth !== undefined && samplesFor(constants).every((value) => given(expression, value) === truth))
      return truth;
  }
  return undefined;
}
