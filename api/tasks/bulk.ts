import { createHash } from 'node:crypto';
import type { FastifyRequest } from 'fastify';
import pLimit from 'p-limit';
import { z } from 'zod';
import { KB } from '../../shared/input/fields.js';
import { parseInput, parseShape } from '../../shared/input/parse.js';
import { isJsonObject } from '../../shared/json.js';
import { invalidField, PROBLEM_STATUS } from '../../shared/problems.js';
import {
  bulkItemSchema,
  type BulkResult,
  bulkResultSchema,
  MAX_BULK_ITEMS,
} from '../../shared/tasks/bulk.js';
import { type Outcome, refused } from '../../shared/tasks/outcome.js';
import { header } from '../access/authenticate.js';
import type { Api, ApiContext } from '../context.js';
import { hangUpOf } from '../hang-up.js';
import { validateWith } from '../input.js';
import { toProblem } from '../problems.js';
import { route } from '../route.js';
import type { TaskGateway } from './gateway.js';
import { repeatHeaders } from './headers.js';
import { createAs, sendAs } from './requests.js';

const AT_ONCE = 32;
/** All bulks together get this share of the commands in flight, so that other callers are still served. */
const SHARE_OF_COMMANDS = 1 / 8;

const bodyOf = <Item extends z.ZodType>(item: Item) =>
  z.strictObject({ items: z.array(item).max(MAX_BULK_ITEMS) });

type ItemResult = BulkResult['results'][number];

function resultOf(outcome: Outcome, isCreation = false): ItemResult {
  if (!outcome.ok) return { status: PROBLEM_STATUS[outcome.error.code], ...outcome };
  return { status: isCreation && !outcome.existing ? 201 : 200, ...outcome };
}

const NOT_SENT = resultOf(
  refused({ code: 'unavailable', detail: 'Baton is stopping. This item was not sent.' }),
);

async function runItem(
  tasks: TaskGateway,
  request: FastifyRequest,
  item: unknown,
  index: number,
): Promise<ItemResult> {
  const { command, task_id, ...body } = parseInput(bulkItemSchema, item);
  const key = header(request, 'idempotency-key');
  if (key) body.request_id ??= `${createHash('sha256').update(key).digest('base64url')}:${index}`;

  if (command === 'create')
    return resultOf(await createAs(tasks, request.caller, { id: task_id, ...body }), true);
  if (!task_id) throw invalidField('task_id', 'Missing. Say which task the command is for.');
  return resultOf(await sendAs(tasks, request.caller, task_id, command, body));
}

/** The tasks that an item changes, and those that it only needs to exist. */
function tasksNamedBy(item: unknown): { own: unknown[]; needed: unknown[] } {
  if (!isJsonObject(item)) return { own: [], needed: [] };
  const { dependencies, parent_task_id } = isJsonObject(item.changes) ? item.changes : item;
  return { own: [item.task_id, item.id].filter(Boolean), needed: [dependencies, parent_task_id].flat() };
}

/** Items run side by side, except that each waits for the earlier ones on the tasks that it names. */
function runAll(
  items: unknown[],
  run: (item: unknown, index: number) => Promise<ItemResult>,
): Promise<ItemResult[]> {
  const limit = pLimit(AT_ONCE);
  const latest = new Map<unknown, Promise<unknown>>();
  return Promise.all(
    items.map((item, index) => {
      const { own, needed } = tasksNamedBy(item);
      const earlier = [...own, ...needed].flatMap((id) => latest.get(id) ?? []);
      const result = Promise.all(earlier).then(() => limit(run, item, index));
      for (const id of own) latest.set(id, result);
      return result;
    }),
  );
}

export function bulkRoute(app: Api, { tasks, commands, closing }: ApiContext): void {
  const inTurn = pLimit(Math.ceil(commands.limit * SHARE_OF_COMMANDS));
  const body = bodyOf(bulkItemSchema);
  const anyItems = bodyOf(z.unknown());
  app.post(
    '/tasks/bulk',
    {
      ...route('member', 'tasks.bulk', 'Run many commands, with a result for each', {
        headers: repeatHeaders,
        body,
        response: { 200: bulkResultSchema },
      }),
      bodyLimit: 16 * KB * KB,
      // A bad item gets a result of its own, and spoils no other.
      validatorCompiler: validateWith((schema, data) =>
        parseShape(schema === body ? anyItems : schema, data),
      ),
    },
    async (request, reply) => {
      const gone = hangUpOf(reply);
      const run = async (item: unknown, index: number) => {
        if (closing.aborted || gone.aborted) return NOT_SENT;
        return runItem(tasks, request, item, index).catch((error: unknown) =>
          resultOf(refused(toProblem(error, request))),
        );
      };
      return { results: await runAll(request.body.items, (item, index) => inTurn(run, item, index)) };
    },
  );
}
