import { Script } from 'node:vm';
import type { ErrorObject, ValidateFunction } from 'ajv';
import { formatPath, quote } from '../../shared/input/wording.js';
import { type JsonObject, sameJson } from '../../shared/json.js';
import { type FieldError, invalidField, invalidInput } from '../../shared/problems.js';
import { messageOf } from '../../shared/setup-error.js';
import type { Change } from '../../shared/tasks/draft.js';
import type { Task } from '../../shared/tasks/task.js';

// This is a guard and not part of `decide`, because a schema's `pattern` can run for ever, and only here can it be cut off.
const TIME_LIMIT_MS = 2000;
const MAX_COMPILED = 200;

const compiled = new Map<string, ValidateFunction>();
const caller = new Script('work()');

function withinTimeLimit<Result>(field: string, work: () => Result): Result {
  try {
    return caller.runInNewContext({ work }, { timeout: TIME_LIMIT_MS }) as Result;
  } catch (error) {
    const timedOut = (error as NodeJS.ErrnoException).code === 'ERR_SCRIPT_EXECUTION_TIMEOUT';
    throw invalidField(
      field,
      timedOut
        ? 'The schema took too long to apply. Simplify its patterns.'
        : `The schema cannot be used: ${messageOf(error)}.`,
    );
  }
}

async function validatorOf(schema: JsonObject): Promise<ValidateFunction> {
  const key = JSON.stringify(schema);
  const known = compiled.get(key);
  if (known) return known;

  const { $schema, $async, ...rules } = schema;
  const isDraft7 = typeof $schema === 'string' && /draft-0[467]/.test($schema);
  const Ajv = isDraft7 ? (await import('ajv')).Ajv : (await import('ajv/dist/2020.js')).Ajv2020;
  // One for each schema, so that one workspace's `$id` means nothing to another's.
  const ajv = new Ajv({
    allErrors: true,
    verbose: true,
    strict: false,
    logger: false,
    multipleOfPrecision: 9,
  });
  (await import('ajv-formats')).default.default(ajv);
  const validate = withinTimeLimit('result_schema', () => ajv.compile(rules));
  if (compiled.size >= MAX_COMPILED) compiled.clear();
  compiled.set(key, validate);
  return validate;
}

function fieldError({
  instancePath,
  keyword,
  params,
  message = 'is not valid',
  data,
}: ErrorObject): FieldError {
  const steps = instancePath
    .split('/')
    .slice(1)
    .map((step) => (/^\d+$/.test(step) ? Number(step) : step.replaceAll('~1', '/').replaceAll('~0', '~')));
  const { missingProperty, additionalProperty, allowedValues } = params as {
    missingProperty?: string;
    additionalProperty?: string;
    allowedValues?: unknown[];
  };
  const at = (...more: string[]) => formatPath(['result', ...steps, ...more]);
  if (keyword === 'required') return { path: at(missingProperty ?? ''), message: 'Missing.' };
  if (keyword === 'additionalProperties')
    return { path: at(additionalProperty ?? ''), message: 'Unknown field.' };
  const wanted = allowedValues ? `must be one of ${allowedValues.map(quote).join(', ')}` : message;
  return { path: at(), message: `It ${wanted}, but is ${quote(data)}.` };
}

/** Refuses a `result_schema` that is not a JSON Schema that stands by itself. */
export async function assertUsableSchema({ result_schema }: Task): Promise<void> {
  if (result_schema) await validatorOf(result_schema);
}

/** Work is handed in, or stays in review under a new schema, only with a result that fits. */
export async function guardResult(_tx: unknown, before: Task, { task, events }: Change): Promise<void> {
  const schemaChanged = !sameJson(before.result_schema, task.result_schema);
  const isHandedIn = events.some(({ to }) => to === 'in_review');
  if (!task.result_schema || !(schemaChanged || isHandedIn)) return;
  const validate = await validatorOf(task.result_schema);
  if (!isHandedIn && task.status !== 'in_review') return;
  if (!withinTimeLimit('result', () => validate(task.result)))
    throw invalidInput((validate.errors ?? []).map(fieldError));
}
