import type { Comparison, Expression, Lookup, Operand, Operator, Scalar } from './syntax.js';

/** Whether the expression is true of what `lookup` finds. No value makes it throw. */
export function matches(expression: Expression, lookup: Lookup): boolean {
  switch (expression.kind) {
    case 'and':
      return expression.terms.every((term) => matches(term, lookup));
    case 'or':
      return expression.terms.some((term) => matches(term, lookup));
    case 'comparison':
      return holds(expression, lookup);
  }
}

function holds({ left, operator, right }: Comparison, lookup: Lookup): boolean {
  const a = valueOf(left, lookup);
  const b = valueOf(right, lookup);
  // Only a written null may be compared with a list: `preferred != null` asks whether there is one.
  if ((operator === '==' || operator === '!=') && (isWrittenNull(left) || isWrittenNull(right))) {
    return (a === b) === (operator === '==');
  }
  return compare(a, operator, b);
}

function valueOf(operand: Operand, lookup: Lookup): unknown {
  return 'path' in operand ? (lookup(operand.path) ?? null) : operand.value;
}

function isWrittenNull(operand: Operand): boolean {
  return 'value' in operand && operand.value === null;
}

function compare(a: unknown, operator: Operator, b: unknown): boolean {
  if (operator === 'HAS') return membership(b, a) === true;
  if (operator === 'IN') return membership(a, b) === true;
  if (operator === 'NOT IN') return membership(a, b) === false;
  if (!isScalar(a) || !isScalar(b)) return false;

  switch (operator) {
    case '==':
      return equal(a, b);
    case '!=':
      return !equal(a, b);
    case '>':
      return order(a, b) > 0;
    case '>=':
      return order(a, b) >= 0;
    case '<':
      return order(a, b) < 0;
    case '<=':
      return order(a, b) <= 0;
    case 'CONTAINS':
      return typeof a === 'string' && typeof b === 'string' && a.includes(b);
  }
}

/** Undefined where the question makes no sense, so that neither IN nor NOT IN holds. */
function membership(item: unknown, list: unknown): boolean | undefined {
  if (!Array.isArray(list) || !isScalar(item)) return undefined;
  return list.some((element) => equal(element, item));
}

function isScalar(value: unknown): value is Scalar {
  return value === null || typeof value !== 'object';
}

function equal(a: unknown, b: unknown): boolean {
  return typeof a === typeof b ? a === b : asNumber(a) === asNumber(b);
}

/** NaN for values that have no order, which fails every test against zero. */
function order(a: Scalar, b: Scalar): number {
  if (typeof a === 'string' && typeof b === 'string') return Number(a > b) - Number(a < b);
  return asNumber(a) - asNumber(b);
}

/** A number, or text that spells one. Anything else is NaN, which equals nothing. */
export function asNumber(value: unknown): number {
  if (typeof value === 'number') return value;
  return typeof value === 'string' && /^-?\d+(\.\d+)?$/.test(value) ? Number(value) : NaN;
}
