import { messageOf } from '../../shared/setup-error.js';
import { RefusedError } from '../errors.js';
import { pause } from '../transport.js';
import { type Holding, isLost } from './holding.js';
import { prepareJob, type Surroundings } from './job.js';
import type { AgentOptions, Handler, HandIn, Job, Step } from './types.js';

const MAX_ERROR_CHARACTERS = 3000;

function runChain(
  job: Job,
  { handle, middleware = {}, chain = Object.keys(middleware) }: AgentOptions,
): ReturnType<Handler> {
  const links = (job.task.middleware_override ?? chain).map((name) => {
    const link = Object.hasOwn(middleware, name) ? middleware[name] : undefined;
    if (!link) throw new Error(`This agent has no middleware called "${name}".`);
    return link;
  });
  const from = (index: number): ReturnType<Handler> => {
    const link = links[index];
    return link ? link(job, () => from(index + 1)) : handle(job);
  };
  return from(0);
}

type Ending = { handIn: HandIn } | { error: unknown } | { stopped: true };

async function runHandler(holding: Holding, surroundings: Surroundings): Promise<Ending> {
  try {
    const job = await prepareJob(holding, surroundings);
    holding.signal.throwIfAborted();
    const handIn = await runChain(job, surroundings.options);
    return handIn || !holding.signal.aborted ? { handIn: handIn ?? {} } : { stopped: true };
  } catch (error) {
    return holding.signal.aborted ? { stopped: true } : { error };
  }
}

/** A handler that ignores its signal is left behind after the drain timeout. */
async function abandonAfterStop(
  { signal }: Holding,
  drainTimeoutMs: number,
  ended: AbortSignal,
): Promise<Ending> {
  if (!signal.aborted) await new Promise((resolve) => signal.addEventListener('abort', resolve));
  await pause(drainTimeoutMs, ended);
  return { stopped: true };
}

/** An error's text as something that can be stored. */
function describe(error: unknown): string {
  const characters = Array.from(messageOf(error).slice(0, 2 * MAX_ERROR_CHARACTERS)).slice(
    0,
    MAX_ERROR_CHARACTERS,
  );
  return characters.join('').replace(/[\0\ud800-\udfff]/gu, '\uFFFD');
}

async function conclude(holding: Holding, ending: Ending): Promise<Step> {
  const why = holding.whyStopped;
  if (why === 'lost') return { step: 'lost' };
  await holding.report();
  const outOfMeans = why === 'budget' || why === 'turns';

  if ('handIn' in ending && !outOfMeans) {
    try {
      await holding.giveUpLease('review', ending.handIn);
      return { step: 'handed_in' };
    } catch (error) {
      // Finished work is not thrown away because the review column is full. It is the handler's fault if its result is refused.
      if (!(error instanceof RefusedError) || isLost(error) || error.code === 'wip_limit') throw error;
      return conclude(holding, { error });
    }
  }
  if ('error' in ending) {
    await holding.giveUpLease('fail', { error: describe(ending.error) });
    return { step: 'failed', detail: messageOf(ending.error) };
  }
  if (outOfMeans) {
    const note = `The agent stopped. ${messageOf(holding.signal.reason)}`;
    await holding.giveUpLease('report', { end_lease: true, note });
    return { step: 'left_for_a_person', detail: note };
  }
  // Without a lease it is waiting for an authorization, and goes on waiting.
  if (!holding.task.lease) return { step: 'suspended' };
  const { checkpoint } = holding;
  await holding.giveUpLease(checkpoint == null ? 'interrupt' : 'suspend', { checkpoint });
  return { step: checkpoint == null ? 'interrupted' : 'suspended' };
}

const RETRY_MS = { first: 500, longest: 30_000 };

/** Runs the handler on a task that is held, and tells Baton how it ended. Never throws. */
export async function runTask(
  holding: Holding,
  surroundings: Surroundings,
  shuttingDown: AbortSignal,
): Promise<Step> {
  const ended = new AbortController();
  const drainTimeoutMs = surroundings.options.drainTimeoutMs ?? 10_000;
  const ending = await Promise.race([
    runHandler(holding, surroundings),
    abandonAfterStop(holding, drainTimeoutMs, ended.signal),
  ]);
  ended.abort();

  // The lease makes this safe to repeat: an attempt that did get through has ended it.
  for (let waitMs = RETRY_MS.first; ; waitMs = Math.min(waitMs * 2, RETRY_MS.longest)) {
    try {
      return await conclude(holding, ending);
    } catch (error) {
      if (isLost(error)) return { step: 'lost' };
      const isFinal = shuttingDown.aborted || (error instanceof RefusedError && error.code !== 'wip_limit');
      if (isFinal)
        return {
          step: 'warning',
          detail: `Could not say how it ended, so its lease will lapse: ${messageOf(error)}`,
        };
      await pause(waitMs, shuttingDown);
    }
  }
}
