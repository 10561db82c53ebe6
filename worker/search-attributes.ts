import { setTimeout as delay } from 'node:timers/promises';
import { type Client, Connection } from '@temporalio/client';
import proto from '@temporalio/proto';
import { messageOf, SetupError } from '../shared/setup-error.js';
import { SEARCH_ATTRIBUTES } from '../shared/tasks/display.js';

const INVALID_ARGUMENT = 3;
const COME_INTO_USE_MS = 90_000;
const KEYWORD = proto.temporal.api.enums.v1.IndexedValueType.INDEXED_VALUE_TYPE_KEYWORD;

/** Asked by a query, which is permitted where listing attributes is not, as in Temporal Cloud. */
function query({ workflowService, options: { namespace } }: Client, name: string): Promise<unknown> {
  return workflowService.countWorkflowExecutions({ namespace, query: `${name} = '-'` });
}

export async function missingSearchAttributes(temporal: Client): Promise<string[]> {
  const counts = await Promise.allSettled(SEARCH_ATTRIBUTES.map((name) => query(temporal, name)));
  return SEARCH_ATTRIBUTES.filter((_, index) => counts[index]?.status === 'rejected');
}

export function howToRegister(namespace: string, names: string[]): string {
  const flags = (flag: (name: string) => string) => `--namespace ${namespace} ${names.map(flag).join(' ')}`;
  return (
    `Have an operator run "temporal operator search-attribute create ${flags((name) => `--name ${name} --type Keyword`)}", ` +
    `or for Temporal Cloud "tcld namespace search-attributes add ${flags((name) => `--search-attribute ${name}=Keyword`)}".`
  );
}

/** Temporal's servers each learn of a new attribute some seconds later, and refuse it until then. */
async function awaitInUse(temporal: Client, name: string): Promise<void> {
  const deadline = Date.now() + COME_INTO_USE_MS;
  const isRefused = () =>
    query(temporal, name).then(
      () => false,
      (error: unknown) => (error as { code?: number }).code === INVALID_ARGUMENT,
    );
  while (await isRefused()) {
    if (Date.now() > deadline)
      throw new SetupError(`Temporal does not take the search attribute ${name} yet. Start again shortly.`);
    await delay(250);
  }
}

/** A workflow that sets an attribute that Temporal does not know would retry for ever, so this runs before any does. */
export async function registerSearchAttributes(temporal: Client): Promise<void> {
  const { namespace } = temporal.options;
  const { connection } = temporal;
  if (!(connection instanceof Connection)) throw new TypeError('Registering needs a gRPC connection.');

  const missing = await missingSearchAttributes(temporal);
  for (const [index, name] of missing.entries()) {
    try {
      await connection.operatorService.addSearchAttributes({
        namespace,
        searchAttributes: { [name]: KEYWORD },
      });
    } catch (cause) {
      if (/already exists/i.test(messageOf(cause))) continue;
      throw new SetupError(
        `Cannot register the search attribute ${name} (${messageOf(cause)}). ${howToRegister(namespace, missing.slice(index))}`,
        { cause },
      );
    }
  }
  for (const name of missing) await awaitInUse(temporal, name);
}
