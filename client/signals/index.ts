export { BatonError, OutcomeUnknownError, RefusedError, UnavailableError } from '../errors.js';
export { SignalClient, type SignalClientOptions } from './signal-client.js';
