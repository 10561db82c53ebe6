import { z } from 'zod';
import { type Page, pageFields, pageOf, type PageQuery } from '../../shared/input/query.js';
import { type JsonObject, mergePatch } from '../../shared/json.js';
import { type Edit, listThings, readThing, type Things } from '../../store/routing/catalogue.js';
import { atDesk, type Desk } from '../../store/routing/desk.js';
import type { Api, ApiContext } from '../context.js';
import { idParams, noContent, route } from '../route.js';

export const patchBody = z
  .record(z.string(), z.unknown())
  .describe('A JSON merge patch of the fields that can be set');

export const merging =
  (patch: JsonObject): Edit =>
  (fields) =>
    mergePatch(fields, patch);

interface Collection<Kind extends keyof Things, Input> {
  kind: Kind;
  input: z.ZodType<Input>;
  shown: z.ZodType;
  create: (desk: Desk, input: Input) => Promise<Things[Kind]>;
  update: (desk: Desk, thing: Things[Kind], patch: JsonObject) => Promise<Things[Kind]>;
  remove: (desk: Desk, thing: Things[Kind]) => Promise<void>;
  /** For a thing that is shown with more than is stored. With an id, only that one. */
  list?: (workspace: string, query: PageQuery, id?: string) => Promise<Page<unknown>>;
}

/** The five routes that presences, channels, queues and routes share. Each is found by its id, SID or name. */
export function collectionRoutes<Kind extends keyof Things, Input>(
  app: Api,
  { db }: ApiContext,
  collection: Collection<Kind, Input>,
): void {
  const { kind, input, shown, create, update, remove, list } = collection;
  const [all, one, params] = [`/${kind}s`, `/${kind}s/:id`, idParams];
  const show = async (workspace: string, thing: Things[Kind]) =>
    list ? (await list(workspace, {}, thing.id)).data[0] : thing;
  const read = (desk: Desk, reference: string) => readThing(desk.tx, desk.workspace, kind, reference);

  app.get(
    all,
    route('viewer', `${kind}s.list`, `List ${kind}s`, {
      querystring: z.strictObject(pageFields()),
      response: { 200: pageOf(shown) },
    }),
    ({ caller: { workspace }, query }) => list?.(workspace, query) ?? listThings(db, workspace, kind, query),
  );

  app.get(
    one,
    route('viewer', `${kind}s.get`, `Read a ${kind}`, { params, response: { 200: shown } }),
    async ({ caller: { workspace }, params: { id } }) =>
      show(workspace, await readThing(db, workspace, kind, id)),
  );

  app.post(
    all,
    route('manager', `${kind}s.create`, `Create a ${kind}`, { body: input, response: { 201: shown } }),
    async ({ caller, body }, reply) => {
      const created = await atDesk(db, caller, (desk) => create(desk, body as Input));
      return reply.code(201).send(await show(caller.workspace, created));
    },
  );

  app.patch(
    one,
    route('manager', `${kind}s.update`, `Change a ${kind}`, {
      params,
      body: patchBody,
      response: { 200: shown },
    }),
    async ({ caller, params: { id }, body }) =>
      show(
        caller.workspace,
        await atDesk(db, caller, async (desk) => update(desk, await read(desk, id), body)),
      ),
  );

  app.delete(
    one,
    route('manager', `${kind}s.delete`, `Delete a ${kind} that nothing uses`, {
      params,
      response: noContent,
    }),
    async ({ caller, params: { id } }, reply) => {
      await atDesk(db, caller, async (desk) => remove(desk, await read(desk, id)));
      return reply.code(204).send();
    },
  );
}
