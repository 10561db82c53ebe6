import { isAlias, isMap, isPair, isScalar, isSeq, type Node } from 'yaml';

const MAX_ALIASES = 1000;
/** Counted as one for each value, and one for each character of a scalar. */
const MAX_REPEATED = 1024 * 1024;

export interface YamlFault {
  offset: number;
  message: string;
}

/**
 * Finds a repeated key, or aliases that would expand too far, in one pass. The library's own checks take
 * quadratic time over keys, and count a bomb made of empty lists as harmless.
 */
export function findYamlFault(root: unknown): YamlFault | undefined {
  const anchors = new Map<string, { size: number }>();
  const used = { aliases: 0, size: 0 };
  let first: YamlFault | undefined;
  const report = (node: Node, message: string) => (first ??= { offset: node.range?.[0] ?? 0, message });

  function sizeOf(node: unknown): number {
    if (isAlias(node)) {
      const size = anchors.get(node.source)?.size ?? 0;
      if (++used.aliases > MAX_ALIASES) report(node, `Excessive alias count: the limit is ${MAX_ALIASES}`);
      if ((used.size += size) > MAX_REPEATED)
        report(node, 'Excessive alias count: they repeat more than 1 MB');
      return size;
    }
    if (isPair(node)) return sizeOf(node.key) + sizeOf(node.value);
    if (!isScalar(node) && !isMap(node) && !isSeq(node)) return 0;

    const measured = { size: 1 };
    if (node.anchor) anchors.set(node.anchor, measured);
    if (isScalar(node)) measured.size += node.source?.length ?? 0;
    else for (const item of node.items) measured.size += sizeOf(item);

    const keys = new Set<unknown>();
    for (const key of isMap(node) ? node.items.map((pair) => pair.key).filter(isScalar) : []) {
      if (keys.has(key.value)) report(key, 'Map keys must be unique');
      keys.add(key.value);
    }
    return measured.size;
  }

  sizeOf(root);
  return first;
}
