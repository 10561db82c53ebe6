import { assertStorable } from '../input/storable.js';
import { quote } from '../input/wording.js';
import { isJsonObject } from '../json.js';
import { type Problem, problemOf } from '../problems.js';
import { type Command, isCommandName, parseCommand } from './commands.js';
import { senderFields } from './fields.js';

/** A signal that could not be read. It takes its turn like any other, and is refused. */
export interface Malformed {
  name: 'malformed';
  request_id: string;
  actor: string | null;
  signal: string;
  problem: Problem;
}

/** The task's next timer is due. A replay is told apart by the version, so this needs no request id. */
export interface TimerDue {
  name: 'timer';
  request_id?: undefined;
}

export const REROUTE_SIGNAL = 'reroute';

/** The task's offers, route or dependencies changed without it. Looking twice does no harm, so this needs no request id. */
export interface Reroute {
  name: typeof REROUTE_SIGNAL;
  /** Start again on the route's latest version, unless an offer is open. */
  afresh: boolean;
  actor?: undefined;
  request_id?: undefined;
}

export const LEASE_LAPSED_SIGNAL = 'lease_lapsed';

/** No heartbeat came in time. A second copy finds the lease gone, so this needs no request id either. */
export interface LeaseLapsed {
  name: typeof LEASE_LAPSED_SIGNAL;
  lease_id: string;
  actor?: undefined;
  request_id?: undefined;
}

export type Signalled = Command | Malformed | Reroute | LeaseLapsed;

/** Whatever a task's loop takes, one at a time. */
export type Input = Signalled | TimerDue;

function salvage(payload: unknown, field: 'actor' | 'request_id'): string | undefined {
  const value = isJsonObject(payload) ? payload[field] : undefined;
  try {
    assertStorable(value);
    return senderFields()[field].parse(value) ?? undefined;
  } catch {
    return undefined;
  }
}

/** Reads a signal. Whatever it holds, this returns something small that can be stored. */
export function readSignal(signal: string, payload: unknown, fallbackRequestId: string): Signalled {
  if (signal === REROUTE_SIGNAL)
    return { name: signal, afresh: isJsonObject(payload) && payload.afresh === true };
  const lease_id = isJsonObject(payload) && payload.lease_id;
  if (signal === LEASE_LAPSED_SIGNAL && typeof lease_id === 'string')
    return { name: signal, lease_id: lease_id.slice(0, 128) };
  try {
    return parseCommand(signal, payload, fallbackRequestId);
  } catch (error) {
    return {
      name: 'malformed',
      // The sender finds the refusal under their own request id, if that much was readable.
      request_id: salvage(payload, 'request_id') ?? fallbackRequestId,
      actor: salvage(payload, 'actor') ?? null,
      signal: isCommandName(signal) ? signal : quote(signal).slice(1, -1),
      problem: problemOf(error),
    };
  }
}
