import { type Logger, pino } from 'pino';
import { z } from 'zod';
import { choice } from '../../shared/input/fields.js';
import { secretsIn } from '../../shared/redact.js';
import { type Environment, readSettings } from '../../shared/settings.js';

/** Leaves out an error's other fields: those of `pg` can hold a whole row, and those of gRPC its headers. */
function describeError(error: unknown): unknown {
  if (!(error instanceof Error)) return error;
  const { name, message, stack, cause } = error;
  return { type: name, message, stack, cause: cause instanceof Error ? describeError(cause) : undefined };
}

/** JSON lines on standard error. No secret among the settings gets in, even where a library's message quotes it. */
export function createLog(env: Environment, byDefault: 'info' | 'warn'): Logger {
  const level = choice(['debug', 'info', 'warn', 'error', 'silent']).default(byDefault);
  const secrets = secretsIn(env).map((secret) => JSON.stringify(secret).slice(1, -1));
  return pino(
    {
      level: readSettings(z.object({ BATON_LOG_LEVEL: level }), env).BATON_LOG_LEVEL,
      serializers: { err: describeError },
      hooks: {
        streamWrite: (line) => secrets.reduce((text, each) => text.replaceAll(each, '[secret]'), line),
      },
    },
    pino.destination(2),
  );
}
