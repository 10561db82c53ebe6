import { randomWorkflow } from '../../fixtures/definitions/random-workflows.js';
import { departures, reference } from '../../fixtures/definitions/reference.js';
import { newWorkspace, until } from '../../support/baton.js';
import { start } from './driving.js';

const pathsOf = (tasks) => tasks.map(({ metadata }) => metadata.node_id);

// Each of these has a subworkflow, an any join, a limited split and a condition on a result.
test.each([40, 44, 49, 64, 180])(
  'random workflow %i does on Temporal what the reference says',
  async (seed) => {
    const { admin } = await newWorkspace();
    const workflow = randomWorkflow(seed);
    const { definition, subworkflows, context, roll } = workflow;
    for (const subworkflow of subworkflows) await admin.subworkflows.publish(subworkflow);
    const run = await start(admin, definition, context);

    const [outcomes, moments] = [new Map(), []];
    const ended = await until(async () => {
      for (let ready; (ready = pathsOf(await run.tasks({ ready: true }))).length > 0;) {
        const open = pathsOf(await run.tasks()).filter((path) => !outcomes.has(path));
        moments.push({ open, ready, done: new Set(outcomes.keys()) });
        const path = roll.pick(ready);
        outcomes.set(path, (await run.complete(path, { outcome: roll.pick(['yes', 'no']) })).outcome);
      }
      const now = await run.read();
      return now.completed_at && now;
    });

    expect(ended.status).toBe('completed');
    expect(pathsOf(await run.tasks()).sort()).toEqual(reference(workflow, outcomes).liveTasks);
    expect(departures(workflow, { outcomes, moments })).toEqual([]);
  },
);
