import { execFile, spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, rename, rm, writeFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';

const VERSION = '4.1.1';
const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'baton');
const JARS = join(CACHE, `kafka-${VERSION}`);

const POM = `<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>baton</groupId>
  <artifactId>test-broker</artifactId>
  <version>0</version>
  <dependencies>
    <dependency>
      <groupId>org.apache.kafka</groupId>
      <artifactId>kafka_2.13</artifactId>
      <version>${VERSION}</version>
    </dependency>
  </dependencies>
</project>`;

/** What this machine lacks to run a broker, if anything. */
export function missingForKafka() {
  const java = /version "(\d+)/.exec(spawnSync('java', ['-version'], { encoding: 'utf8' }).stderr ?? '');
  if (!java || Number(java[1]) < 17) return 'Java 17 or later';
  return existsSync(JARS) || spawnSync('mvn', ['--version']).status === 0 ? undefined : 'Maven';
}

/** The class path of a Kafka broker. Maven fetches it the first time. */
export async function kafkaClassPath() {
  if (!existsSync(JARS)) await download();
  return join(JARS, '*');
}

async function download() {
  await mkdir(CACHE, { recursive: true });
  const work = await mkdtemp(join(CACHE, 'kafka-download-'));
  try {
    await writeFile(join(work, 'pom.xml'), POM);
    const goal = 'org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies';
    await promisify(execFile)('mvn', ['--batch-mode', '--quiet', goal, '-DoutputDirectory=jars'], {
      cwd: work,
    });
    // The folder appears whole or not at all, whoever else is fetching it.
    await rename(join(work, 'jars'), JARS);
  } catch (cause) {
    if (!existsSync(JARS))
      throw new Error(`Maven could not fetch Kafka ${VERSION}.\n${cause.stdout ?? ''}`, { cause });
  } finally {
    await rm(work, { recursive: true, force: true });
  }
}
