export type Scalar = string | number | boolean | null;
export type Constant = Scalar | readonly Scalar[];

/** `a.b[0]` is `['a', 'b', 0]`. */
export type Path = readonly [string, ...(string | number)[]];

export type Operand = { readonly value: Constant } | { readonly path: Path };

export type Operator = '==' | '!=' | '>' | '>=' | '<' | '<=' | 'CONTAINS' | 'HAS' | 'IN' | 'NOT IN';

export interface Comparison {
  readonly kind: 'comparison';
  readonly left: Operand;
  readonly operator: Operator;
  readonly right: Operand;
}

export interface Junction {
  readonly kind: 'and' | 'or';
  readonly terms: readonly Expression[];
}

/** A syntax tree. It is plain JSON, so it can be stored or sent to a workflow. */
export type Expression = Comparison | Junction;

/** Gives the value of a name. Null and undefined both mean that there is none. */
export type Lookup = (path: Path) => unknown;

export function comparisonsOf(expression: Expression): Comparison[] {
  return expression.kind === 'comparison' ? [expression] : expression.terms.flatMap(comparisonsOf);
}

export function printPath([first, ...rest]: Path): string {
  return first + rest.map((step) => (typeof step === 'number' ? `[${step}]` : `.${step}`)).join('');
}

/** Every path that the expression reads, once each, in the order of the text. */
export function pathsOf(expression: Expression): Path[] {
  const paths = comparisonsOf(expression)
    .flatMap(({ left, right }) => [left, right])
    .flatMap((operand) => ('path' in operand ? [operand.path] : []));
  return [...new Map(paths.map((path) => [printPath(path), path])).values()];
}

function printConstant(value: Constant): string {
  if (typeof value === 'string') return `"${value.replace(/["\\]/g, '\\$&')}"`;
  if (typeof value !== 'object' || value === null) return String(value);
  return `[${value.map(printConstant).join(', ')}]`;
}

export function printComparison({ left, operator, right }: Comparison): string {
  const print = (side: Operand) => ('path' in side ? printPath(side.path) : printConstant(side.value));
  return `${print(left)} ${operator} ${print(right)}`;
}
