import { Counter, Gauge, Histogram } from 'prom-client';

// Labels take their values from Baton's own lists, never from a request, so that no caller can add series.

export const commandsTotal = new Counter({
  name: 'baton_commands_total',
  help: 'Commands that the API answered. The result is "ok", a problem\'s code, or "failed".',
  labelNames: ['command', 'result'],
});

export const commandSeconds = new Histogram({
  name: 'baton_command_duration_seconds',
  help: 'From taking a command until its answer.',
  labelNames: ['command'],
  buckets: [0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30],
});

export const commandsInFlight = new Gauge({
  name: 'baton_commands_in_flight',
  help: 'Commands that wait for their answer.',
});

export const refusalsTotal = new Counter({
  name: 'baton_refusals_total',
  help: 'Requests that were answered with a problem.',
  labelNames: ['code'],
});

export const requestsTotal = new Counter({
  name: 'baton_http_requests_total',
  help: 'Requests that were answered.',
  labelNames: ['method', 'route', 'status'],
});
