import { completeNaming } from '../../shared/routing/naming.js';
import type { Order } from '../paging.js';
import { findThing, newSid, type Things } from '../routing/catalogue.js';
import type { Desk } from '../routing/desk.js';

/** TaskRouter gives only a name. The id follows from it, so that it reads well in the native API, unless that id is taken. */
export async function namingFor(desk: Desk, kind: keyof Things, name: string, sid = newSid(kind)) {
  const id = kind === 'agent' ? name : completeNaming({ name }, sid, desk.at).id;
  const isTaken = (await findThing(desk.tx, desk.workspace, kind, id))?.id === id;
  return { id: isTaken ? sid : id, name, sid };
}

const DATE_FIELDS = {
  DateCreated: 'created_at',
  DateUpdated: 'updated_at',
  DateStatusChanged: 'presence_changed_at',
};

/** The order of a list of queues, workers or workflows. */
export function orderBy(ordering: { key: keyof typeof DATE_FIELDS; descending: boolean }[] = []): Order {
  const keys = ordering.map(
    ({ key, descending }) =>
      `${descending ? '-' : ''}extract(epoch from (doc ->> '${DATE_FIELDS[key]}')::timestamptz)`,
  );
  return {
    name: ordering.map(({ key, descending }) => `${key}${descending ? '-' : '+'}`).join(),
    keys: [...keys, 'seq'],
  };
}
