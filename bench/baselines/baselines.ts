import { randomUUID } from 'node:crypto';
import { fileURLToPath } from 'node:url';
import { bundleWorkflowCode, DefaultLogger, NativeConnection, Worker } from '@temporalio/worker';
import { pino } from 'pino';
import sql from 'sql-template-tag';
import { temporalClient, temporalSettings } from '../../client/signals/connection.js';
import { Database } from '../../store/database.js';
import { installRuntime } from '../../worker/runtime.js';
import { WORKER_TUNING } from '../../worker/start.js';
import type { Bench } from '../scenario.js';
import type { BaselineActivities } from './steps.js';

/** One side of the comparison. Each call returns when its step is done. */
export interface Engine {
  create(): Promise<string>;
  send(id: string, step: string): Promise<unknown>;
}

const log = pino({ level: 'error' }, pino.destination(2));
installRuntime(log);

/** A baseline has its worker in the callers' own process, and no HTTP: an activity wakes its caller directly. */
export async function startBaseline({ env, teardown }: Bench, design: 'floor' | 'textbook'): Promise<Engine> {
  const waiting = new Map<string, () => void>();
  const db = new Database(env.DATABASE_URL, log);
  teardown.add(() => db.close());
  await db.rows(sql`create table if not exists baseline_tasks (id text primary key, step text)`);
  await db.rows(
    sql`create table if not exists baseline_events (seq bigserial primary key, id text, step text)`,
  );

  const activities: BaselineActivities = {
    acknowledge: (id) => Promise.resolve(waiting.get(id)?.()),
    async persist(id, step) {
      await db.write(
        sql`insert into baseline_tasks values (${id}, ${step}) on conflict (id) do update set step = excluded.step`,
        sql`insert into baseline_events (id, step) values (${id}, ${step})`,
      );
      waiting.get(id)?.();
    },
  };

  const settings = temporalSettings(env);
  const connection = await NativeConnection.connect(settings.connection);
  teardown.add(() => connection.close());
  const temporal = temporalClient(settings);
  teardown.add(() => temporal.connection.close());
  const workflowsPath = fileURLToPath(new URL(`./${design}-workflow.js`, import.meta.url));
  const workflowBundle = await bundleWorkflowCode({ workflowsPath, logger: new DefaultLogger('ERROR') });
  const worker = await Worker.create({
    ...WORKER_TUNING,
    connection,
    taskQueue: design,
    workflowBundle,
    activities,
  });
  const running = worker.run();
  teardown.add(() => (worker.shutdown(), running));

  async function awaitStep(id: string, send: () => Promise<unknown>): Promise<string> {
    await Promise.all([new Promise<void>((resolve) => waiting.set(id, resolve)), send()]);
    waiting.delete(id);
    return id;
  }

  return {
    create() {
      const workflowId = randomUUID();
      return awaitStep(workflowId, () =>
        temporal.workflow.start('baseline', { workflowId, taskQueue: design }),
      );
    },
    send: (id, step) => awaitStep(id, () => temporal.workflow.getHandle(id).signal(step, { actor: 'ana' })),
  };
}
