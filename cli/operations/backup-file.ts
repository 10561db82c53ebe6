import { createWriteStream } from 'node:fs';
import { type FileHandle, link, open, rm } from 'node:fs/promises';
import { pipeline as connect } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createGunzip, createGzip } from 'node:zlib';
import { messageOf, SetupError } from '../../shared/setup-error.js';

const GZIP_MAGIC = Buffer.from([0x1f, 0x8b]);
/** Far longer than any row, so that a file that is no backup is not read into memory whole. */
const MAX_LINE_LENGTH = 64 * 1024 * 1024;

/** The file appears whole or not at all, replaces no other, and only its owner can read it. */
export async function writeBackupFile(path: string, content: AsyncIterable<string | Buffer>): Promise<void> {
  const partial = `${path}.${process.pid}.partial`;
  try {
    await pipeline(
      content,
      createGzip(),
      createWriteStream(partial, { mode: 0o600, flags: 'wx', flush: true }),
    );
    await link(partial, path);
  } catch (cause) {
    if (cause instanceof SetupError) throw cause;
    const isTaken = (cause as NodeJS.ErrnoException).code === 'EEXIST';
    throw new SetupError(
      `Cannot write ${path}: ${isTaken ? 'it exists. Choose another name' : messageOf(cause)}.`,
      { cause },
    );
  } finally {
    await rm(partial, { force: true });
  }
}

async function bytesOf(file: FileHandle): Promise<AsyncIterable<Buffer>> {
  const { buffer: start } = await file.read(Buffer.alloc(2), 0, 2, 0);
  const bytes = file.createReadStream({ start: 0 });
  // Errors reach whoever reads the result. With `compose`, Node 24 lets a late one go unhandled.
  return start.equals(GZIP_MAGIC) ? connect(bytes, createGunzip(), () => undefined) : bytes;
}

/** A backup's lines, whether or not it is still compressed. A row's own line breaks are escaped, so CRLF does no harm. */
export async function* readBackupFile(path: string): AsyncGenerator<string> {
  const decoder = new TextDecoder('utf-8', { fatal: true });
  let file: FileHandle | undefined;
  let rest = '';
  try {
    file = await open(path);
    for await (const chunk of await bytesOf(file)) {
      const [first = '', ...lines] = decoder.decode(chunk, { stream: true }).split('\n');
      rest += first;
      for (const line of lines) {
        yield rest.replace(/\r$/, '');
        rest = line;
      }
      if (rest.length > MAX_LINE_LENGTH) throw new Error('a line is too long');
    }
    if (rest) yield rest;
  } catch (cause) {
    if (!file) throw new SetupError(`Cannot open the backup: ${messageOf(cause)}.`, { cause });
    throw new SetupError(
      `Cannot read ${path} as a backup: ${messageOf(cause)}. Use the file as "baton backup" wrote it.`,
      { cause },
    );
  } finally {
    await file?.close();
  }
}
