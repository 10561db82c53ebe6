/** Counted in characters, since a tree's size follows its text's. */
export const CACHED_CHARACTERS = 1_000_000;

/** Remembers what `parse` gave for the texts used most recently. */
export function parseOnce<Parsed extends object>(parse: (text: string) => Parsed): (text: string) => Parsed {
  const cache = new Map<string, Parsed>();
  let characters = 0;

  return (text) => {
    const parsed = cache.get(text) ?? parse(text);
    // A map keeps the order of insertion, so the first key is always the one unused for longest.
    if (!cache.delete(text)) characters += text.length;
    cache.set(text, parsed);
    if (characters <= CACHED_CHARACTERS) return parsed;

    for (const oldest of cache.keys()) {
      cache.delete(oldest);
      characters -= oldest.length;
      if (characters <= CACHED_CHARACTERS) break;
    }
    return parsed;
  };
}
