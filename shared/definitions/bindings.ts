import { quote } from '../input/wording.js';
import { isJsonObject, type JsonObject } from '../json.js';
import type { Node } from './graph.js';

export type Side = 'input' | 'output';

/** A key to read in the calling frame or in the called one. */
export interface Lookup {
  frame: 'parent' | 'child';
  key: string;
}

export type Binding = { literal: unknown } | Lookup | { fault: string };

export function bindingsOf({ config }: Node, side: Side): JsonObject {
  const bindings = config[`${side}_bindings`];
  return isJsonObject(bindings) ? bindings : {};
}

export function parseBinding(value: unknown, side: Side): Binding {
  if (typeof value !== 'string' || !value.startsWith('@')) return { literal: value };
  const [frame, ...path] = value.slice(1).split('.');
  const known = frame === 'parent' || (frame === 'child' && side === 'output');
  if (known && path.length > 0 && !path.includes('')) return { frame, key: path.join('.') };
  const forms = side === 'input' ? '"@parent.name"' : '"@child.name" or "@parent.name"';
  return { fault: `${quote(value)} is not a lookup. Write ${forms}.` };
}

export function lookupsOf(node: Node, side: Side, frame: Lookup['frame']): string[] {
  return Object.values(bindingsOf(node, side)).flatMap((value) => {
    const binding = parseBinding(value, side);
    return 'frame' in binding && binding.frame === frame ? binding.key : [];
  });
}
