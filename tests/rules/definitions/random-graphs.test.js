import { parseContent } from '../../../shared/definitions/definition.js';
import { EDGE_TYPES } from '../../../shared/definitions/graph.js';
import { exportYaml } from '../../../shared/definitions/yaml/export.js';
import { importYaml } from '../../../shared/definitions/yaml/import.js';
import { randomWorkflow } from '../../fixtures/definitions/random-workflows.js';
import { departures, reference } from '../../fixtures/definitions/reference.js';
import { Simulation } from './simulation.js';

const seeds = (count) => Array.from({ length: count }, (_, seed) => seed);

/** Ends ready tasks at random, one or two at a time, until there are none. */
function play(workflow, fate = () => 'completed') {
  const { definition, context, roll } = workflow;
  const subworkflows = Object.fromEntries(
    workflow.subworkflows.map(({ subworkflow_id, ...body }) => [subworkflow_id, body]),
  );
  const run = new Simulation(definition, { context, subworkflows });
  const [outcomes, moments] = [new Map(), []];
  for (let { ready } = run; ready.length > 0; { ready } = run) {
    moments.push({ open: [...run.open], ready, done: new Set(run.done) });
    const chosen = roll.shuffled(ready).slice(0, 1 + roll.below(2));
    const endings = chosen.map((path) => [path, { status: fate(), outcome: roll.pick(['yes', 'no']) }]);
    for (const [path, { status, outcome }] of endings)
      if (status === 'completed') outcomes.set(path, outcome);
    run.endAll(endings);
  }
  const unsettled = [...run.steps.keys()].filter((path) => /pending|created/.test(run.statusOf(path)));
  return { run, outcomes, moments, left: [...run.open, ...unsettled] };
}

test('each live task runs once, no other runs, none is early, and the execution completes', () => {
  const seen = { tasks: 0, nested: 0, released: 0, skipped: 0 };
  for (const seed of seeds(400)) {
    const workflow = randomWorkflow(seed);
    const played = play(workflow);
    const { run, outcomes, moments, left } = played;
    const ran = [...run.tasks.keys()].sort();

    expect({ seed, ran, left, status: run.status, departures: departures(workflow, played) }).toEqual({
      seed,
      ran: reference(workflow, outcomes).liveTasks,
      left: [],
      status: 'completed',
      departures: [],
    });
    seen.tasks += ran.length;
    seen.nested += ran.filter((path) => /::.*::/.test(path)).length;
    seen.released += ran.length - (moments[0]?.open.length ?? 0);
    seen.skipped += [...run.states.values()].filter(({ status }) => status === 'skipped').length;
  }
  // The graphs must really hold what they are meant to try.
  expect(Math.min(...Object.values(seen))).toBeGreaterThan(200);
});

test('joins that cancel their losers still bring the execution to its end', () => {
  let cancelled = 0;
  for (const seed of seeds(150)) {
    const workflow = randomWorkflow(seed, { cancelling: true });
    const { run, outcomes, left } = play(workflow);
    const finished = reference(workflow, outcomes).isFinished(run.done);

    expect({ seed, status: run.status, left, finished }).toEqual({
      seed,
      status: 'completed',
      left: [],
      finished: true,
    });
    cancelled += run.cancelled.length;
  }
  expect(cancelled).toBeGreaterThan(100);
});

test('whichever tasks fail, the execution ends, leaves nothing open, and completes only if its end was reached', () => {
  const endings = { completed: 0, failed: 0 };
  for (const seed of seeds(250)) {
    const workflow = randomWorkflow(seed, { cancelling: seed % 2 === 0 });
    const { roll } = workflow;
    let mishaps = 0;
    const mishap = () => ++mishaps && roll.pick(['failed', 'cancelled', 'rejected', 'deleted']);
    const { run, outcomes, left } = play(workflow, () => (roll.oneIn(8) ? mishap() : 'completed'));
    const unearned = run.status === 'completed' && !reference(workflow, outcomes).isFinished(run.done);

    expect({ seed, left, unearned, running: run.status === 'running' }).toEqual({
      seed,
      left: [],
      unearned: false,
      running: false,
    });
    if (mishaps > 0) endings[run.status]++;
  }
  expect(Math.min(endings.completed, endings.failed)).toBeGreaterThan(20);
});

const roundTrip = (content) => {
  const { errors, warnings, ...imported } = importYaml(exportYaml(content));
  return { errors, warnings, content: imported };
};

test('the same graphs survive export and import unchanged', () => {
  for (const seed of seeds(60)) {
    const { definition, subworkflows } = randomWorkflow(seed, { cancelling: seed % 2 === 0 });
    for (const { subworkflow_id, ...body } of [definition, subworkflows[1]]) {
      const content = parseContent(body);
      expect({ seed, ...roundTrip(content) }).toEqual({ seed, errors: [], warnings: [], content });
    }
  }
});

test('so do drafts with loose nodes and edges of the wrong type', () => {
  for (const seed of seeds(80)) {
    const { definition, roll } = randomWorkflow(seed, { depth: 2 });
    const edges = definition.edges
      .filter((_, index) => index === 0 || !roll.oneIn(6))
      .map((edge) => (roll.oneIn(4) ? { ...edge, type: roll.pick(EDGE_TYPES), label: 'odd' } : edge));
    const content = parseContent({ ...definition, edges });

    expect({ seed, ...roundTrip(content) }).toEqual({ seed, errors: [], warnings: [], content });
  }
});
