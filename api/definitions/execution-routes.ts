import { hasRole } from '../../shared/access/roles.js';
import type { ExecutionAddress } from '../../shared/definitions/address.js';
import {
  activationSchema,
  cancellationSchema,
  executionQuerySchema,
  executionSchema,
} from '../../shared/definitions/execution.js';
import { parseInput } from '../../shared/input/parse.js';
import { pageOf } from '../../shared/input/query.js';
import { Refusal } from '../../shared/problems.js';
import { readDefinition } from '../../store/definitions/definitions.js';
import { activate, cancelExecution, lockExecution } from '../../store/definitions/executions.js';
import { hasLaunches, LAUNCH_CHANNEL } from '../../store/definitions/launches.js';
import { listExecutions, readExecution } from '../../store/definitions/read-executions.js';
import { WakeUp } from '../../store/wake-up.js';
import type { Api, ApiContext } from '../context.js';
import { idParams as params, route } from '../route.js';
import { repeatHeaders, withHeaders } from '../tasks/headers.js';
import { addressOf } from './requests.js';

const LAUNCH_WAIT_MS = 2000;

/**
 * A command that reaches a task before its parent has started it starts the task's workflow by itself. That
 * works, but Temporal then shows no parent, so an activation gives the workers a moment before it answers.
 */
async function waitForChildren({ db, notifications }: ApiContext, address: ExecutionAddress): Promise<void> {
  const deadline = Date.now() + LAUNCH_WAIT_MS;
  const wakeUp = new WakeUp();
  const stopListening = notifications.listen(LAUNCH_CHANNEL, (id = address.id) => {
    if (id === address.id) wakeUp.wake();
  });
  try {
    while (Date.now() < deadline && (await hasLaunches(db, address)))
      await wakeUp.wait(deadline - Date.now());
  } finally {
    stopListening();
  }
}

export function executionRoutes(app: Api, context: ApiContext): void {
  const { db } = context;
  const listed = { querystring: executionQuerySchema, response: { 200: pageOf(executionSchema) } };

  app.post(
    '/workflow-executions/activate/:id',
    route('member', 'executions.activate', 'Run a definition as it is now', {
      params,
      headers: repeatHeaders,
      body: activationSchema,
      response: { 201: executionSchema },
    }),
    async (request, reply) => {
      const { caller } = request;
      const activation = parseInput(activationSchema, withHeaders(request, request.body));
      const id = await db.transaction((tx) => activate(tx, caller, request.params.id, activation));
      const address = { workspace: caller.workspace, id };
      await waitForChildren(context, address);
      return reply.code(201).send(await readExecution(db, address));
    },
  );

  app.get(
    '/workflow-executions',
    route('viewer', 'executions.list', 'List executions, newest first', listed),
    ({ caller, query }) => listExecutions(db, caller.workspace, query),
  );

  app.get(
    '/workflow-executions/by-definition/:id',
    route('viewer', 'executions.of_definition', "List a definition's executions, newest first", {
      params,
      ...listed,
    }),
    async (request) => {
      const { workspace, id } = addressOf(request);
      const page = await listExecutions(db, workspace, { ...request.query, definition_id: id });
      // Executions outlive their definition, so it is missed only where there are none.
      if (page.data.length === 0 && !request.query.cursor) await readDefinition(db, { workspace, id });
      return page;
    },
  );

  app.get(
    '/workflow-executions/:id',
    route('viewer', 'executions.get', 'Read an execution, with the status of every node', {
      params,
      response: { 200: executionSchema },
    }),
    (request) => readExecution(db, addressOf(request)),
  );

  app.post(
    '/workflow-executions/:id/cancel',
    route(
      'member',
      'executions.cancel',
      'Cancel an execution and its open tasks, as its activator or a manager',
      {
        params,
        body: cancellationSchema,
        response: { 200: executionSchema },
      },
    ),
    (request) =>
      db.transaction(async (tx) => {
        const { agent, role } = request.caller;
        const address = addressOf(request);
        const { id, status, activated_by } = await lockExecution(tx, address);
        if (agent !== activated_by && !hasRole(role, 'manager')) {
          throw new Refusal(
            'forbidden',
            `Only ${activated_by}, who activated it, or a manager may cancel ${id}.`,
          );
        }
        if (!(await cancelExecution(tx, address, { ...request.body, actor: agent }))) {
          throw new Refusal(
            'invalid_transition',
            `Cannot cancel execution ${id}: it is ${status}. That is final.`,
          );
        }
        return readExecution(tx, address);
      }),
  );
}
