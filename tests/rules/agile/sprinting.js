import { resolveConfig } from '../../../shared/agile/config.js';
import { decideSprint } from '../../../shared/agile/decide-sprint.js';
import { readSprintSignal } from '../../../shared/agile/sprint-commands.js';
import { createSprint } from '../../../shared/agile/sprint-lifecycle.js';
import { T0 } from '../../support/tasks.js';

export const DAY = 86_400_000;

/** A sprint under the pure rules, with the tasks t1, t2 and so on. It stands in for the store and the clock. */
export class TestSprint {
  now = T0;
  tasks = [];

  constructor(settings = {}, { points = [1, 1, 1, 1], ...fields } = {}) {
    this.config = resolveConfig({ sprint: settings });
    this.state = createSprint(fields, {
      workspace: 'default',
      actor: 'mia',
      config: this.config,
      last_number: 0,
      now: T0,
    });
    for (const value of points) this.add({ points: value });
  }

  get sprint() {
    return this.state.sprint;
  }

  /** Returns the ceremonies that were held, as `name: reason`. Throws a refusal's detail. */
  take(input, tasks = this.tasks) {
    const decision = decideSprint(this.state, input, { settings: this.config.sprint, tasks }, this.now);
    if (!decision.ok) throw new Error(decision.problem.detail);
    this.state = decision.state;
    return decision.firings.map(({ ceremony, reason }) => `${ceremony.name}: ${reason}`);
  }

  send = (signal, payload) => this.take(readSprintSignal(signal, payload));
  advance = (dates) => this.send('advance', dates);
  event = (name, payload) => this.send('event', { name, payload });
  finish = (number) => this.change(number, { status: 'completed' });
  due = (ceremony, day) =>
    this.send('ceremony_due', { ceremony, at: new Date(T0 + day * DAY).toISOString() });

  add(fields, facts = {}) {
    const id = `t${this.tasks.length + 1}`;
    const task = {
      id,
      version: 1,
      status: 'assigned',
      cost: 0,
      budget_limit: null,
      updated_at: new Date(T0).toISOString(),
      ...facts,
    };
    this.take(readSprintSignal('add_task', { task_id: id, ...fields }), [task]);
    this.tasks.push(task);
  }

  change(number, fields) {
    const task = this.tasks[number - 1];
    Object.assign(task, fields, { version: task.version + 1, updated_at: new Date(this.now).toISOString() });
    return this.send('task_changed', { ...task, task_id: task.id, at: task.updated_at });
  }

  on(day) {
    this.now = T0 + day * DAY;
    return this;
  }

  tick = () => this.take({ signal: 'timer' });
}

/** An active sprint with one ceremony, `c`. */
export function running(ceremony_policy, strategy_config, { ceremony, ...fields } = {}) {
  const ceremonies = [
    { name: 'c', protocol: 'round_robin', policy_override: { strategy_config }, ...ceremony },
  ];
  const sprint = new TestSprint({ ceremony_policy, ceremonies }, fields);
  sprint.atStart = sprint.advance();
  return sprint;
}
