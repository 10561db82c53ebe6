import { boardMoveSchema, boardQuerySchema, boardSchema, movedTaskSchema } from '../../shared/agile/board.js';
import { columnOf } from '../../shared/agile/columns.js';
import {
  configPatchSchema,
  configSchema,
  configWarnings,
  type WorkflowConfig,
} from '../../shared/agile/config.js';
import { flowQuerySchema, flowSchema } from '../../shared/agile/flow.js';
import { wipWarnings } from '../../shared/agile/wip.js';
import { type JsonObject, mergePatch } from '../../shared/json.js';
import { readBoard } from '../../store/agile/board.js';
import { changeConfig, readConfig } from '../../store/agile/config.js';
import { readFlow } from '../../store/agile/flow.js';
import { wipAround } from '../../store/agile/wip.js';
import type { Api, ApiContext } from '../context.js';
import { route } from '../route.js';
import { commandHeaders, withHeaders } from '../tasks/headers.js';
import { accepted, sendAs } from '../tasks/requests.js';

const withWarnings = (workflow: WorkflowConfig) => ({ workflow, warnings: configWarnings(workflow) });

export function configRoutes(app: Api, { db }: ApiContext): void {
  const response = { 200: configSchema };

  app.get(
    '/config',
    route('viewer', 'config.get', "Read the workspace's workflow configuration", { response }),
    async ({ caller }) => withWarnings(await readConfig(db, caller.workspace)),
  );

  app.patch(
    '/config',
    route('manager', 'config.update', 'Change the workflow configuration', {
      body: configPatchSchema,
      response,
    }),
    async ({ caller, body }) => {
      const patched = (given: JsonObject) => (mergePatch(given, body.workflow) ?? {}) as JsonObject;
      return withWarnings(await db.transaction((tx) => changeConfig(tx, caller.workspace, patched)));
    },
  );
}

export function boardRoutes(app: Api, { db, tasks }: ApiContext): void {
  app.get(
    '/board',
    route('viewer', 'board.get', 'Read the five columns, and the tasks that are off the board', {
      querystring: boardQuerySchema,
      response: { 200: boardSchema },
    }),
    ({ caller, query }) => readBoard(db, caller.workspace, query),
  );

  app.get(
    '/board/flow',
    route('viewer', 'board.flow', 'Cycle time, throughput and cumulative flow', {
      querystring: flowQuerySchema,
      response: { 200: flowSchema },
    }),
    ({ caller, query }) => readFlow(db, caller.workspace, query, Date.now()),
  );

  app.post(
    '/board/move',
    route('member', 'board.move', "Move a card. The answer is the task, with its new column's load", {
      headers: commandHeaders,
      body: boardMoveSchema,
      response: { 200: movedTaskSchema },
    }),
    async (request) => {
      const { task_id, ...move } = request.body as JsonObject & { task_id: string };
      const task = accepted(await sendAs(tasks, request.caller, task_id, 'move', withHeaders(request, move)));
      const wip = await wipAround(db, task, columnOf(task.status) ?? 'done');
      return { ...task, wip, warnings: wipWarnings(wip) };
    },
  );
}
