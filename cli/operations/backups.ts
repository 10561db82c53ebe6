import { existsSync } from 'node:fs';
import { plural } from '../../shared/input/wording.js';
import { SECRET_NAMES } from '../../shared/operations/backup-format.js';
import { SetupError } from '../../shared/setup-error.js';
import { withConnection } from '../../store/connection.js';
import { backupOf } from '../../store/operations/backup.js';
import { restore } from '../../store/operations/restore.js';
import { DataFolder, settingsWithRunning } from '../data-folder.js';
import { time } from '../output.js';
import { withDatabase } from '../servers/commands.js';
import { readBackupFile, writeBackupFile } from './backup-file.js';

export async function backUp(file: string): Promise<void> {
  const env = settingsWithRunning();
  const folder = new DataFolder(env);
  if (!env.DATABASE_URL && !existsSync(folder.path))
    throw new SetupError(`There is no data folder ${folder.path}. Set BATON_DATA_DIR or DATABASE_URL.`);
  const secrets = Object.fromEntries(SECRET_NAMES.map((name) => [name, folder.readSecret(name)]));
  await withDatabase((url) =>
    withConnection(url, (client) => writeBackupFile(file, backupOf(client, secrets))),
  );
  console.log(`Wrote ${file}. It holds secrets: keep it as safe as the data folder.`);
}

export async function restoreFrom(file: string): Promise<void> {
  const lines = readBackupFile(file);
  const { secrets, created_at, open_workflows } = await withDatabase((url) =>
    withConnection(url, (client) => restore(client, lines)),
  ).finally(() => lines.return(undefined));
  const folder = new DataFolder(process.env);
  for (const [name, secret] of Object.entries(secrets)) {
    if (folder.secret(name, () => secret) !== secret)
      console.error(`The data folder already had its own ${name}, and keeps it.`);
  }
  console.log(
    `Restored the backup of ${time(created_at)}. Start Baton, and it will take up ${plural(open_workflows, 'open workflow')}.`,
  );
}
