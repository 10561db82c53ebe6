import { execFile, spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { cachePath } from '../embedded/cache.js';

/** Java libraries that the tests or the benchmark run. Maven fetches them the first time, into the user's cache. */
export interface Jars {
  folder: string;
  /** Each as `group:artifact:version`. */
  artifacts: string[];
}

const COPY_DEPENDENCIES = 'org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies';

function coordinates(artifact: string): string {
  const [group = '', id = '', version = ''] = artifact.split(':');
  return `<groupId>${group}</groupId><artifactId>${id}</artifactId><version>${version}</version>`;
}

function pomOf({ artifacts }: Jars): string {
  const dependencies = artifacts.map((artifact) => `<dependency>${coordinates(artifact)}</dependency>`);
  return `<project><modelVersion>4.0.0</modelVersion>${coordinates('baton:jars:0')}
    <dependencies>${dependencies.join('')}</dependencies></project>`;
}

/** What this machine lacks to run them, if anything. */
export function missingFor({ folder }: Jars): string | undefined {
  const java = /version "(\d+)/.exec(String(spawnSync('java', ['-version']).stderr));
  if (!java || Number(java[1]) < 17) return 'Java 17 or later';
  return existsSync(cachePath(folder)) || spawnSync('mvn', ['--version']).status === 0 ? undefined : 'Maven';
}

async function download(jars: Jars): Promise<void> {
  await mkdir(cachePath(), { recursive: true });
  const work = await mkdtemp(cachePath('download-'));
  try {
    await writeFile(join(work, 'pom.xml'), pomOf(jars));
    const args = ['--batch-mode', '--quiet', COPY_DEPENDENCIES, '-DoutputDirectory=jars'];
    await promisify(execFile)('mvn', args, { cwd: work });
    // The folder appears whole or not at all, whoever else is fetching it.
    await rename(join(work, 'jars'), cachePath(jars.folder));
  } catch (cause) {
    if (existsSync(cachePath(jars.folder))) return;
    const { stdout = '' } = cause as { stdout?: string };
    throw new Error(`Maven could not fetch ${jars.artifacts.join(', ')}.\n${stdout}`, { cause });
  } finally {
    await rm(work, { recursive: true, force: true });
  }
}

export async function classPathOf(jars: Jars): Promise<string> {
  if (!existsSync(cachePath(jars.folder))) await download(jars);
  return cachePath(jars.folder, '*');
}
