import { readFileSync } from 'node:fs';
import type { BaseOptions } from '@platformatic/kafka';
import { z } from 'zod';
import { decodeText } from '../../shared/input/document.js';
import { choice } from '../../shared/input/fields.js';
import { queryFlag } from '../../shared/input/query.js';
import { quote } from '../../shared/input/wording.js';
import { type Environment, readSettings } from '../../shared/settings.js';
import { messageOf, SetupError } from '../../shared/setup-error.js';

export interface KafkaSettings {
  connection: Pick<BaseOptions, 'bootstrapBrokers' | 'tls' | 'tlsServerName' | 'sasl'>;
  closedTopic: string;
  eventsTopic?: string;
}

const MECHANISMS = {
  plain: 'PLAIN',
  'scram-sha-256': 'SCRAM-SHA-256',
  'scram-sha-512': 'SCRAM-SHA-512',
} as const;

const broker = z.string().transform((text, context) => {
  const [, name, ipv6, port = '9092'] = /^(?:([\w.-]+)|\[([\da-f:.]+)])(?::(\d{1,5}))?$/i.exec(text) ?? [];
  const host = name ?? ipv6;
  if (host && Number(port) > 0 && Number(port) < 65_536) return { host, port: Number(port) };
  context.addIssue(`${quote(text)} is not a broker. Write host:port without a scheme, like "kafka:9092".`);
  return z.NEVER;
});

const topic = z.string().regex(/^(?!\.\.?$)[\w.-]{1,249}$/, {
  error: ({ input }) => `${quote(input)} is not a topic. Use up to 249 letters, digits, ".", "_" and "-".`,
});

const pemFile = z.string().transform((path, context) => {
  try {
    const text = decodeText(readFileSync(path));
    if (text.includes('-----BEGIN ')) return text;
    context.addIssue(`${quote(path)} is not a PEM file.`);
  } catch (error) {
    context.addIssue(`Cannot read the file: ${messageOf(error)}.`);
  }
  return z.NEVER;
});

const settingsSchema = z.object({
  KAFKA_BROKERS: z
    .string()
    .transform((list) => list.split(/[\s,]+/).filter(Boolean))
    .pipe(z.array(broker).min(1)),
  BATON_KAFKA_CLOSED_TOPIC: topic.default('HTM_TASK_CLOSED_NOTIFICATION'),
  BATON_KAFKA_EVENTS_TOPIC: topic.optional(),
  KAFKA_TLS: queryFlag().optional(),
  KAFKA_TLS_CA_FILE: pemFile.optional(),
  KAFKA_TLS_CERT_FILE: pemFile.optional(),
  KAFKA_TLS_KEY_FILE: pemFile.optional(),
  KAFKA_SASL_MECHANISM: choice(['plain', 'scram-sha-256', 'scram-sha-512']).optional(),
  KAFKA_SASL_USERNAME: z.string().optional(),
  KAFKA_SASL_PASSWORD: z.string().optional(),
});

type Given = z.infer<typeof settingsSchema>;

function tlsOf(given: Given): Pick<BaseOptions, 'tls' | 'tlsServerName'> {
  const { KAFKA_TLS_CA_FILE: ca, KAFKA_TLS_CERT_FILE: cert, KAFKA_TLS_KEY_FILE: key } = given;
  if (!cert !== !key)
    throw new SetupError('Set both KAFKA_TLS_CERT_FILE and KAFKA_TLS_KEY_FILE, or neither.');
  if (!(given.KAFKA_TLS ?? ca ?? cert)) return {};
  // Hosted clusters route by server name, which TLS does not allow to be an address.
  const byName = given.KAFKA_BROKERS.every(({ host }) => !/^[\d.]+$|:/.test(host));
  return { tls: { ca, cert, key }, tlsServerName: byName };
}

function saslOf(given: Given): Pick<BaseOptions, 'sasl'> {
  const {
    KAFKA_SASL_MECHANISM: mechanism,
    KAFKA_SASL_USERNAME: username,
    KAFKA_SASL_PASSWORD: password,
  } = given;
  if (mechanism && username && password)
    return { sasl: { mechanism: MECHANISMS[mechanism], username, password } };
  if (!mechanism && !username && !password) return {};
  throw new SetupError(
    'Set all of KAFKA_SASL_MECHANISM, KAFKA_SASL_USERNAME and KAFKA_SASL_PASSWORD, or none.',
  );
}

/** Undefined when no broker is set. */
export function kafkaSettings(env: Environment): KafkaSettings | undefined {
  if (!env.KAFKA_BROKERS?.trim()) return undefined;
  const given = readSettings(settingsSchema, env);
  const { BATON_KAFKA_CLOSED_TOPIC: closedTopic, BATON_KAFKA_EVENTS_TOPIC: eventsTopic } = given;
  if (closedTopic === eventsTopic) {
    throw new SetupError(
      'BATON_KAFKA_EVENTS_TOPIC must differ from the closed topic: their messages have different shapes.',
    );
  }
  return {
    connection: { bootstrapBrokers: given.KAFKA_BROKERS, ...tlsOf(given), ...saslOf(given) },
    closedTopic,
    eventsTopic,
  };
}
