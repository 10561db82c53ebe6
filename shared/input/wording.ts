import { distance } from 'fastest-levenshtein';

const MAX_QUOTED = 60;

/** A caller's value as an error message shows it: short, and safe to store whatever it held. */
export function quote(value: unknown): string {
  if (typeof value === 'string') {
    return JSON.stringify(value.length > MAX_QUOTED ? `${value.slice(0, MAX_QUOTED)}…` : value);
  }
  if (Array.isArray(value)) return 'a list';
  if (value === undefined) return 'nothing';
  const isScalar = value === null || typeof value === 'number' || typeof value === 'boolean';
  return isScalar ? String(value) : 'an object';
}

/** `["a", 0, "b"]` as `a[0].b`. */
export function formatPath(path: readonly PropertyKey[]): string {
  const steps = path.map((step) =>
    typeof step === 'number' ? `[${step}]` : `.${quote(String(step)).slice(1, -1)}`,
  );
  return steps.join('').replace(/^\./, '');
}

/** The known name that the given one most likely meant, if any is close. */
export function nearest(given: string, known: readonly string[]): string | undefined {
  const bare = (name: string) =>
    name
      .slice(0, MAX_QUOTED)
      .toLowerCase()
      .replace(/[\s_-]/g, '');
  const wanted = bare(given);
  const sharedStart = (name: string) =>
    Array.from(name).findIndex((letter, index) => letter !== wanted[index]);
  const [best] = known
    .map((name) => ({ name, edits: distance(wanted, bare(name)), start: sharedStart(`${bare(name)}$`) }))
    .filter(
      ({ edits, start }) => edits <= Math.max(wanted.length > 3 ? 2 : 1, wanted.length / 3) || start >= 4,
    )
    .sort((a, b) => a.edits - b.edits);
  return best?.name;
}

/** The end of a message about an unknown name: the likely one, or else all of them. */
export function suggest(given: string, known: readonly string[]): string {
  const likely = nearest(given, known);
  if (likely) return `Did you mean "${likely}"?`;
  return known.length > 0 ? `Use one of: ${known.join(', ')}.` : 'None is expected here.';
}

export function plural(count: number, noun: string, nouns = `${noun}s`): string {
  return `${count} ${count === 1 ? noun : nouns}`;
}
