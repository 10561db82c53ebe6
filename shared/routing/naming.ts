import { z } from 'zod';
import { id, optional, shortText } from '../input/fields.js';
import { quote } from '../input/wording.js';
import { lazy } from '../lazy.js';
import { invalidField } from '../problems.js';

/** The two letters that begin each kind's SID, the id that the TaskRouter API knows it by. */
export const SID_PREFIXES = {
  presence: 'WA',
  channel: 'TC',
  queue: 'WQ',
  route: 'WW',
  agent: 'WK',
  offer: 'WR',
} as const;
export type Kind = keyof typeof SID_PREFIXES;

/** How one thing refers to another: by id, SID or name. */
export const reference = lazy(() => shortText(128));

export function sid(kind: Kind) {
  const prefix = SID_PREFIXES[kind];
  return z
    .string()
    .regex(new RegExp(`^${prefix}[0-9a-fA-F]{32}$`), {
      error: ({ input }) =>
        `${quote(input)} is not "${prefix}" and 32 hex digits. Leave it out to have one made.`,
    })
    .describe('The id that the TaskRouter API knows it by. Default: generated');
}

export const namingFields = (kind: Kind) =>
  optional({
    id: id().describe('Default: made from the name'),
    name: shortText(128).describe('Default: the id'),
    sid: sid(kind),
  });

export const namedSchema = lazy(() =>
  z.object({
    id: z.string(),
    sid: z.string(),
    name: z.string(),
    created_at: z.iso.datetime(),
    updated_at: z.iso.datetime(),
  }),
);

export type Named = z.infer<ReturnType<typeof namedSchema>>;

export interface Naming {
  id?: string | null;
  name?: string | null;
  sid?: string | null;
}

/** @param newSid Used where the caller gave none, and as the id where the name has no letter that an id may hold. */
export function completeNaming(given: Naming, newSid: string, at: string): Named {
  const name = given.name ?? given.id;
  if (!name) throw invalidField('name', 'Missing. Give a name, an id, or both.');
  const sid = given.sid ?? newSid;
  const slug = name
    .normalize('NFKD')
    .toLowerCase()
    .replace(/\p{M}/gu, '')
    .replace(/[^a-z0-9_]+/g, '-')
    .replace(/^[-_]+|-+$/g, '');
  return { id: given.id ?? (slug.slice(0, 128) || sid), sid, name, created_at: at, updated_at: at };
}

/** An id wins over a SID, and a SID over a name, which is compared in any case. */
export function findByReference<Thing extends Pick<Named, 'id' | 'sid' | 'name'>>(
  things: readonly Thing[],
  wanted: string,
) {
  const name = wanted.toLowerCase();
  return (
    things.find(({ id }) => id === wanted) ??
    things.find((thing) => thing.sid === wanted) ??
    things.find((thing) => thing.name.toLowerCase() === name)
  );
}
