import { isMap, isNode, isScalar, isSeq, LineCounter, parseAllDocuments } from 'yaml';

/** `steps[2].title` as `["steps", 2, "title"]`. */
function stepsOf(path: string): (string | number)[] {
  return [...path.matchAll(/\[(\d+)\]|[^.[]+/g)].map(([name, index]) => (index ? Number(index) : name));
}

/** Finds the line of a path in a YAML text: that of its last step which is really there. */
export function lineFinder(text: string): (path: string) => number {
  const lineCounter = new LineCounter();
  const documents = parseAllDocuments(text, { lineCounter, uniqueKeys: false, logLevel: 'error' });
  const root = documents.find(({ contents }) => isMap(contents))?.contents;

  return (path) => {
    let at: unknown = root;
    let offset = root?.range[0] ?? 0;
    for (const step of stepsOf(path)) {
      const pair = isMap(at) ? at.items.find(({ key }) => isScalar(key) && key.source === step) : undefined;
      const marker: unknown = isSeq(at) && typeof step === 'number' ? at.items[step] : pair?.key;
      if (!isNode(marker)) break;
      offset = marker.range?.[0] ?? offset;
      at = pair ? pair.value : marker;
    }
    return lineCounter.linePos(offset).line;
  };
}
