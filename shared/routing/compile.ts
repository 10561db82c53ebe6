import { z } from 'zod';
import { parseJson } from '../input/document.js';
import { choice, KB, MAX_SECONDS } from '../input/fields.js';
import { parseInput } from '../input/parse.js';
import { nearest, quote, suggest } from '../input/wording.js';
import { isJsonObject, type JsonObject, jsonSize } from '../json.js';
import { type FieldError, invalidField, invalidInput, problemOf } from '../problems.js';
import { nameWarnings, type Place } from './expressions/name-warnings.js';
import { parseOrderBy } from './expressions/order-by.js';
import { parseExpression } from './expressions/parse.js';
import { pathsOf } from './expressions/syntax.js';
import { findByReference, type Named } from './naming.js';
import { describeFilter, type Filter, type Filters, type Step } from './plan.js';
import { parseField } from './queues.js';
import { MAX_ROUTING_PRIORITY } from './state.js';
import { STRATEGY_NAMES } from './strategies/settings.js';

const MAX_CONFIGURATION_BYTES = KB * KB;
export const MAX_STEPS = 1000;

/** Twilio's own examples write numbers as text. */
const whole = (min: number, max: number) =>
  z.preprocess(
    (given) => (typeof given === 'string' && /^\s*-?\d+\s*$/.test(given) ? Number(given) : given),
    z.int().min(min).max(max),
  );

const targetSchema = z
  .object({
    queue: z.string(),
    priority: whole(0, MAX_ROUTING_PRIORITY),
    timeout: whole(1, MAX_SECONDS),
    expression: z.string(),
    order_by: z.string(),
    skip_if: z.string(),
    known_worker_sid: z.string(),
    known_worker_friendly_name: z.string(),
    strategy: choice(STRATEGY_NAMES.filter((name) => name !== 'manual')),
    require_all: z.boolean(),
  })
  .partial();

const LABELS = ['filter_friendly_name', 'friendly_name', 'friendlyName', 'filterFriendlyName'] as const;

const filterSchema = z.object({
  expression: z.string(),
  targets: z.array(z.unknown()).min(1, 'A filter needs at least one target.'),
  ...Object.fromEntries(LABELS.map((label) => [label, z.string().max(256).optional()])),
});

const routingSchema = z.object({
  filters: z.array(z.unknown()).max(MAX_STEPS).optional(),
  default_filter: z.unknown().optional(),
});

export type KnownQueue = Pick<Named, 'id' | 'sid' | 'name'>;

/** A place in the configuration: its path for programs, and its name for people. */
interface Where {
  path: string;
  name: string;
}

/** Reads a configuration to its end, so that every fault is reported at once. */
class Compiler {
  readonly errors: FieldError[] = [];
  readonly warnings: string[] = [];

  /** @param queues Without them, any reference to a queue is taken on trust. */
  constructor(private readonly queues: KnownQueue[] | undefined) {}

  routing(given: unknown): Filters {
    const where = { path: 'configuration', name: 'the configuration' };
    const { filters = [], default_filter } = this.#object(routingSchema, given, where) ?? {};
    const compiled = filters.flatMap((filter, index) => this.#filter(filter, index) ?? []);
    return {
      filters: compiled,
      default_step: default_filter === undefined ? null : this.#defaultStep(default_filter),
    };
  }

  #defaultStep(given: unknown): Step {
    const where = { path: 'configuration.default_filter', name: describeFilter(null, null) };
    const { timeout, skip_if, ...step } = this.#step(given, where, null);
    if (timeout ?? skip_if)
      this.#warn(where, `${timeout ? 'timeout' : 'skip_if'} is ignored: a task waits here until its TTL.`);
    return step;
  }

  #filter(given: unknown, index: number): Filter | undefined {
    const label = isJsonObject(given)
      ? LABELS.map((key) => given[key]).find((value) => value && typeof value === 'string')
      : undefined;
    const name = (label as string | undefined) ?? null;
    const where = { path: `configuration.filters[${index}]`, name: describeFilter(index, name) };
    const filter = this.#object(filterSchema, given, where);
    if (!filter) return undefined;

    this.#expression(filter.expression, 'expression', 'filter', where);
    const steps: Step[] = [];
    for (const [step, target] of filter.targets.slice(0, MAX_STEPS + 1).entries()) {
      const at = { path: `${where.path}.targets[${step}]`, name: `${where.name}, step ${step + 1}` };
      steps.push(this.#step(target, at, steps.at(-1)?.queue ?? null));
    }
    return { name, expression: filter.expression, steps };
  }

  #step(given: unknown, where: Where, inheritedQueue: string | null): Step {
    const target = this.#object(targetSchema, given, where);
    if (!target) return { queue: '' };
    const { queue, known_worker_sid, known_worker_friendly_name, ...step } = target;
    const known_agent = known_worker_sid ?? known_worker_friendly_name;

    if (step.expression) this.#expression(step.expression, 'expression', 'target', where);
    if (step.skip_if) this.#expression(step.skip_if, 'skip_if', 'skip_if', where);
    if (step.order_by) this.#orderBy(step.order_by, where);
    if (step.order_by && step.strategy)
      this.#fault(where, 'strategy', 'Give a strategy or order_by, not both.');
    if (known_agent)
      this.#knownAgent(
        known_agent,
        known_worker_sid ? 'known_worker_sid' : 'known_worker_friendly_name',
        where,
      );
    if (known_worker_sid && known_worker_friendly_name)
      this.#warn(where, 'known_worker_friendly_name is ignored beside known_worker_sid.');
    return { ...step, known_agent, queue: this.#queue(queue, inheritedQueue, where) };
  }

  #queue(given: string | undefined, inherited: string | null, where: Where): string {
    if (given === undefined) {
      if (inherited === null) this.#fault(where, 'queue', 'Missing. The first step must name a queue.');
      return inherited ?? '';
    }
    if (!this.queues) return given;
    const found = findByReference(this.queues, given);
    const ids = this.queues.map(({ id }) => id);
    const hint =
      ids.length > 0 && (ids.length <= 20 || nearest(given, ids)) ? suggest(given, ids) : 'Create it first.';
    if (!found) this.#fault(where, 'queue', `There is no queue ${quote(given)}. ${hint}`);
    return found?.id ?? '';
  }

  #expression(text: string, key: string, place: Place, where: Where): void {
    this.#attempt(where, () => {
      const { expression, warnings } = parseField(key, () => parseExpression(text));
      for (const warning of [...warnings, ...nameWarnings(pathsOf(expression), place)])
        this.#warn(where, `${key}: ${warning}`);
    });
  }

  #orderBy(text: string, where: Where): void {
    this.#attempt(where, () => {
      const paths = parseField('order_by', () => parseOrderBy(text)).map(({ path }) => path);
      for (const warning of nameWarnings(paths, 'order_by')) this.#warn(where, `order_by: ${warning}`);
    });
  }

  #knownAgent(text: string, key: string, where: Where): void {
    this.#attempt(where, () => {
      const clauses = parseField(key, () => parseOrderBy(text));
      if (clauses.length > 1)
        throw invalidField(key, `${quote(text)} must be one attribute of the task, like task.owner.`);
    });
  }

  /** Null and empty text count as absent, and an unknown key is only a warning: real files have all three. */
  #object<Schema extends z.ZodObject>(
    schema: Schema,
    given: unknown,
    where: Where,
  ): z.output<Schema> | undefined {
    const isSet = ([, value]: [string, unknown]) =>
      value !== null && (typeof value !== 'string' || value.trim() !== '');
    const fields = isJsonObject(given) ? Object.fromEntries(Object.entries(given).filter(isSet)) : given;
    const known = Object.keys(schema.shape);
    for (const key of isJsonObject(fields) ? Object.keys(fields) : []) {
      const likely = nearest(key, known);
      if (!known.includes(key))
        this.#warn(where, `${quote(key)} is ignored here.${likely ? ` Did you mean "${likely}"?` : ''}`);
    }
    return this.#attempt(where, () => parseInput(schema, fields));
  }

  #attempt<Result>(where: Where, read: () => Result): Result | undefined {
    try {
      return read();
    } catch (error) {
      for (const { path, message } of problemOf(error).errors ?? []) this.#fault(where, path, message);
      return undefined;
    }
  }

  #fault(where: Where, key: string, message: string): void {
    this.errors.push({
      path: key ? `${where.path}.${key}` : where.path,
      message: `In ${where.name}: ${message}`,
    });
  }

  #warn(where: Where, message: string): void {
    this.warnings.push(`In ${where.name}: ${message}`);
  }
}

function readText(text: string): unknown {
  try {
    return parseJson(text.replace(/^\uFEFF/, ''));
  } catch (error) {
    throw invalidField('configuration', problemOf(error).detail);
  }
}

/** Checks a route's configuration and resolves its queues. Throws a `Refusal` that lists every fault. */
export function compileConfiguration(
  configuration: string | JsonObject,
  queues?: KnownQueue[],
): Filters & { warnings: string[] } {
  if (jsonSize(configuration) > MAX_CONFIGURATION_BYTES)
    throw invalidField('configuration', 'Must be at most 1 MB.', 'too_large');
  const document = typeof configuration === 'string' ? readText(configuration) : configuration;
  const compiler = new Compiler(queues);
  const filters = compiler.routing(
    isJsonObject(document) && document.task_routing != null ? document.task_routing : document,
  );

  const steps = filters.filters.reduce((count, filter) => count + filter.steps.length, 0);
  if (steps > MAX_STEPS)
    throw invalidField('configuration', `A route may have at most ${MAX_STEPS} steps in all.`);
  if (compiler.errors.length > 0) throw invalidInput(compiler.errors);
  return { ...filters, warnings: compiler.warnings };
}
