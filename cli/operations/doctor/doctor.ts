import chalk from 'chalk';
import type { Environment } from '../../../shared/settings.js';
import { settingsWithRunning } from '../../data-folder.js';
import { plain, printJson } from '../../output.js';
import { namesTemporal } from '../../servers/embedded-settings.js';
import { withServers } from '../repair.js';
import { Checkup, type Finding } from './finding.js';
import { checkEmbedded, examineDataFolder, examineSettings } from './local.js';
import { checkPostgres } from './postgres.js';
import { checkTemporal } from './temporal.js';
import { checkWork, examineApi } from './work.js';

const MARKS = { ok: chalk.green('ok     '), warning: chalk.yellow('warning'), problem: chalk.red('problem') };

/** Checks that build on one that failed are left out. Nothing is changed. */
async function examine(env: Environment): Promise<Finding[]> {
  const checkup = new Checkup();
  if (!(await checkup.check('Settings', () => examineSettings(env)))) return checkup.findings;
  await checkup.check(
    'Data folder',
    () => examineDataFolder(env),
    'Set BATON_DATA_DIR to a folder that this user can write to.',
  );
  await checkEmbedded(checkup, env);

  const { DATABASE_URL, BATON_URL } = env;
  const hasPostgres = DATABASE_URL !== undefined && (await checkPostgres(checkup, DATABASE_URL));
  const hasTemporal = namesTemporal(env) && (await checkTemporal(checkup, env));
  if (hasPostgres && hasTemporal) await withServers(env, (context) => checkWork(checkup, context));
  if (BATON_URL)
    await checkup.check('API', () => examineApi(BATON_URL), 'Start "baton serve", or correct BATON_URL.');
  return checkup.findings;
}

function describe({ check, status, detail, fix }: Finding): string {
  const line = `${MARKS[status]}  ${check.padEnd(18)} ${plain(detail)}`;
  return fix ? `${line}\n${' '.repeat(28)}${plain(fix)}` : line;
}

export async function doctor({ json = false }): Promise<void> {
  const findings = await examine(settingsWithRunning());
  if (findings.some(({ status }) => status === 'problem')) process.exitCode = 1;
  if (json) printJson({ findings });
  else console.log(findings.map(describe).join('\n'));
}
