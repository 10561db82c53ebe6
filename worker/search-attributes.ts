import { type Client, Connection } from '@temporalio/client';
import proto from '@temporalio/proto';
import { messageOf, SetupError } from '../shared/setup-error.js';
import { SEARCH_ATTRIBUTES } from '../shared/tasks/display.js';

const KEYWORD = proto.temporal.api.enums.v1.IndexedValueType.INDEXED_VALUE_TYPE_KEYWORD;

/** A workflow that sets an attribute that Temporal does not know would retry for ever, so this runs before any does. */
export async function registerSearchAttributes(temporal: Client): Promise<void> {
  const { namespace } = temporal.options;
  const { connection } = temporal;
  if (!(connection instanceof Connection)) throw new TypeError('Registering needs a gRPC connection.');
  const isUsable = (name: string) =>
    temporal.workflowService.countWorkflowExecutions({ namespace, query: `${name} = '-'` }).then(
      () => true,
      () => false,
    );

  for (const name of SEARCH_ATTRIBUTES) {
    // Asked by a query, which is permitted where listing attributes is not, as in Temporal Cloud.
    if (await isUsable(name)) continue;
    try {
      await connection.operatorService.addSearchAttributes({
        namespace,
        searchAttributes: { [name]: KEYWORD },
      });
    } catch (cause) {
      if (/already exists/i.test(messageOf(cause))) continue;
      const flags = SEARCH_ATTRIBUTES.map((each) => `--name ${each} --type Keyword`).join(' ');
      throw new SetupError(
        `Cannot register the search attribute ${name} (${messageOf(cause)}). ` +
          `Have an operator run: temporal operator search-attribute create --namespace ${namespace} ${flags}`,
        { cause },
      );
    }
  }
}
