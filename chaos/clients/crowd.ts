import { BatonClient } from '../../client/index.js';
import { messageOf } from '../../shared/setup-error.js';
import { Caller, type Scene } from './caller.js';
import { driveExecutions, setUpGraph } from './executions.js';
import { drivePlainTasks } from './plain-tasks.js';
import { AGENTS, answerOffers, postRoutedTasks, PULLER, pullTasks, setUpDesk } from './routed-tasks.js';
import { driveSprints, setUpSprints } from './sprints.js';

/** Configures the workspace and starts every client. `finished` resolves once all have ended, well or not. */
export async function startCrowd(scene: Scene, webhookUrl: string): Promise<{ finished: Promise<unknown> }> {
  const { apiUrls, adminKey, records, timeUp } = scene;
  const api = new BatonClient({ url: apiUrls[0], key: adminKey });
  await api.webhooks.create({ url: webhookUrl });
  await setUpDesk(api, records);
  await setUpSprints(api);
  const definitionId = await setUpGraph(api);

  const start = (name: string, drive: (caller: Caller) => Promise<void>) =>
    drive(new Caller(name, scene)).catch((error: unknown) => {
      const why = timeUp.aborted ? 'it was still waiting when the time was up' : messageOf(error);
      records.mishaps.push(`The client ${name} could not finish: ${why}.`);
    });

  let isDeskClosed = false;
  const isOver = () => isDeskClosed;
  const clients = [
    ...['plain-1', 'plain-2'].map((name) => start(name, drivePlainTasks)),
    start('desk', postRoutedTasks).finally(() => (isDeskClosed = true)),
    ...Object.keys(AGENTS).map((name) => start(name, (caller) => answerOffers(caller, isOver))),
    start(PULLER, (caller) => pullTasks(caller, isOver)),
    start('graphs', (caller) => driveExecutions(caller, definitionId)),
    start('sprints', driveSprints),
  ];
  return { finished: Promise.all(clients) };
}
