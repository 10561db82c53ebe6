import { advance } from '../../../shared/definitions/advance.js';
import { parseContent } from '../../../shared/definitions/definition.js';
import { assertExpandable } from '../../../shared/definitions/expansion.js';
import { compile } from '../../../shared/definitions/plan.js';
import { Progress } from '../../../shared/definitions/progress.js';
import { assertValid } from '../../../shared/definitions/validate.js';

export function registryOf(subworkflows) {
  return new Map(Object.entries(subworkflows).map(([id, body]) => [`${id}@1.0.0`, parseContent(body)]));
}

export function refusalOf(action) {
  try {
    action();
  } catch (error) {
    if (error.problem) return error.problem;
    throw error;
  }
  throw new Error('Expected a refusal.');
}

/** An execution in memory. Tasks go by the paths of their nodes. */
export class Simulation {
  states = new Map();
  tasks = new Map();
  open = new Set();
  done = new Set();
  cancelled = [];

  constructor(definition, { context = {}, subworkflows = {} } = {}) {
    const [content, registry] = [parseContent(definition), registryOf(subworkflows)];
    assertValid(content, { registry });
    assertExpandable(content, registry);
    this.run = { id: 'x', project: 'demo', activated_by: 'mia', context, plan: compile(content, registry) };
    this.steps = new Map(this.run.plan.steps.map((step) => [step.path, step]));
    this.#keep(advance(new Progress(this.run, this.states, new Map())));
  }

  /** Ends several tasks before the execution hears of any. */
  endAll(endings) {
    for (const [path, { status }] of endings) {
      if (status !== 'failed') this.open.delete(path);
      if (status === 'completed') this.done.add(path);
    }
    const byPosition = new Map(endings.map(([path, ending]) => [this.steps.get(path).position, ending]));
    return this.#keep(advance(new Progress(this.run, this.states, byPosition)));
  }

  end(path, status) {
    return this.endAll([[path, { status }]]);
  }

  complete(path, work) {
    if (!this.ready.includes(path)) throw new Error(`${path} is not ready, but only ${this.ready}.`);
    return this.endAll([[path, { status: 'completed', ...work }]]);
  }

  cancel() {
    return this.#keep(new Progress(this.run, this.states, new Map()).stop('cancelled'));
  }

  get ready() {
    return [...this.open].filter((path) => this.dependenciesOf(path).every((one) => this.done.has(one)));
  }

  dependenciesOf(path) {
    return this.tasks.get(path).creation.dependencies.map((id) => id.slice(2).replaceAll('.', '::'));
  }

  statusOf(path) {
    return this.states.get(this.steps.get(path).position)?.status ?? 'pending';
  }

  #keep({ status, error, changed, created, cancelled }) {
    Object.assign(this, { status, error });
    // Through JSON, as the store keeps them.
    for (const [{ position }, state] of changed) this.states.set(position, JSON.parse(JSON.stringify(state)));
    for (const [{ path }, planned] of created) {
      if (this.tasks.has(path)) throw new Error(`${path} was created twice.`);
      this.tasks.set(path, planned);
      this.open.add(path);
    }
    for (const { path } of cancelled.keys()) {
      this.cancelled.push(path);
      this.open.delete(path);
    }
    return this;
  }
}
