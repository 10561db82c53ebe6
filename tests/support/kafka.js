import { execFile, spawn } from 'node:child_process';
import { randomBytes, X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { promisify } from 'node:util';
import { Admin, Consumer, stringDeserializers } from '@platformatic/kafka';
import { freePort } from '../../dist/embedded/ports.js';
import { classPathOf, missingFor } from '../../dist/bench/maven.js';

const KAFKA = { folder: 'kafka-4.1.1', artifacts: ['org.apache.kafka:kafka_2.13:4.1.1'] };

export const missingForKafka = () => missingFor(KAFKA);

const run = promisify(execFile);
const QUICK_JVM = ['-Xmx512m', '-XX:+UseSerialGC', '-XX:TieredStopAtLevel=1'];
const START_TIMEOUT_MS = 90_000;

async function makeCertificate(folder, password) {
  const store = ['-keystore', join(folder, 'broker.p12'), '-storepass', password, '-alias', 'broker'];
  await run('keytool', [
    '-genkeypair',
    ...store,
    '-keyalg',
    'EC',
    '-dname',
    'CN=broker',
    '-ext',
    'san=ip:127.0.0.1',
  ]);
  const { stdout } = await run('keytool', ['-exportcert', ...store], { encoding: 'buffer' });
  await writeFile(join(folder, 'ca.pem'), new X509Certificate(stdout).toString());
}

const properties = (folder, [plain, secure, controller], password) => `
process.roles=broker,controller
node.id=1
controller.quorum.voters=1@127.0.0.1:${controller}
controller.listener.names=CONTROLLER
listeners=PLAINTEXT://127.0.0.1:${plain},SASL_SSL://127.0.0.1:${secure},CONTROLLER://127.0.0.1:${controller}
listener.security.protocol.map=PLAINTEXT:PLAINTEXT,SASL_SSL:SASL_SSL,CONTROLLER:PLAINTEXT
log.dirs=${folder}/data
num.partitions=3
offsets.topic.replication.factor=1
offsets.topic.num.partitions=1
group.initial.rebalance.delay.ms=0
broker.heartbeat.interval.ms=200
log.cleaner.enable=false
ssl.keystore.type=PKCS12
ssl.keystore.location=${folder}/broker.p12
ssl.keystore.password=${password}
sasl.enabled.mechanisms=PLAIN,SCRAM-SHA-512
listener.name.sasl_ssl.plain.sasl.jaas.config=org.apache.kafka.common.security.plain.PlainLoginModule required user_baton="${password}";
listener.name.sasl_ssl.scram-sha-512.sasl.jaas.config=org.apache.kafka.common.security.scram.ScramLoginModule required;
`;

/** A real one-node Kafka on loopback, with a plain listener and one that needs TLS and SASL. */
export async function startKafka() {
  const java = [...QUICK_JVM, '-cp', await classPathOf(KAFKA)];
  const folder = await mkdtemp(join(tmpdir(), 'baton-kafka-'));
  const ports = [await freePort(), await freePort(), await freePort()];
  const password = randomBytes(12).toString('hex');
  const config = join(folder, 'server.properties');
  const address = `127.0.0.1:${ports[0]}`;
  const clientOptions = { clientId: 'test', bootstrapBrokers: [address] };

  await writeFile(config, properties(folder.replaceAll('\\', '/'), ports, password));
  const format = ['format', '-c', config, `--cluster-id=${randomBytes(16).toString('base64url')}`];
  const user = ['--add-scram', `SCRAM-SHA-512=[name=baton,password=${password}]`];
  await Promise.all([
    makeCertificate(folder, password),
    run('java', [...java, 'kafka.tools.StorageTool', ...format, ...user]),
  ]);

  let broker;
  const kill = () => broker.kill('SIGKILL');
  const isRunning = () => broker.exitCode === null && broker.signalCode === null;

  async function asAdmin(work) {
    const admin = new Admin({ ...clientOptions, retries: 0 });
    try {
      return await work(admin);
    } finally {
      await admin.close();
    }
  }

  async function start() {
    let output = '';
    broker = spawn('java', [...java, 'kafka.Kafka', config], { stdio: ['ignore', 'ignore', 'pipe'] });
    broker.stderr.on('data', (chunk) => (output += chunk));
    process.once('exit', kill);
    const deadline = Date.now() + START_TIMEOUT_MS;
    while (!(await asAdmin((admin) => admin.metadata({ topics: [] })).catch(() => undefined))?.brokers.size) {
      if (!isRunning() || Date.now() > deadline) {
        kill();
        throw new Error(`Kafka did not start.\n${output}`);
      }
      await delay(200);
    }
  }

  async function stop(signal = 'SIGTERM') {
    process.off('exit', kill);
    if (isRunning() && broker.kill(signal)) await once(broker, 'exit');
  }

  /** Reads a topic from its beginning, until `enough(messages)`. */
  async function read(topic, enough) {
    const groupId = randomBytes(8).toString('hex');
    const consumer = new Consumer({
      ...clientOptions,
      groupId,
      deserializers: stringDeserializers,
      retries: 50,
      retryDelay: 200,
      autocreateTopics: true,
    });
    const messages = [];
    try {
      const stream = await consumer.consume({
        topics: [topic],
        mode: 'earliest',
        autocommit: false,
        maxWaitTime: 100,
      });
      for await (const { key, value, headers, partition } of stream) {
        messages.push({ key, value: JSON.parse(value), headers: Object.fromEntries(headers), partition });
        if (enough(messages)) break;
      }
      return messages;
    } finally {
      await consumer.close(true);
    }
  }

  /** How many messages a topic holds. */
  async function count(topic) {
    const consumer = new Consumer({ ...clientOptions, groupId: 'count' });
    try {
      return Number(
        (await consumer.listOffsets({ topics: [topic] })).get(topic).reduce((sum, end) => sum + end),
      );
    } finally {
      await consumer.close();
    }
  }

  await start();
  return {
    address,
    secure: { address: `127.0.0.1:${ports[1]}`, caFile: join(folder, 'ca.pem'), username: 'baton', password },
    /** Comes back on the same ports, with the same data. */
    start,
    stop,
    read,
    count,
    asAdmin,
    async remove() {
      await stop('SIGKILL');
      await rm(folder, { recursive: true, force: true });
    },
  };
}
