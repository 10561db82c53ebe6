import { createReadStream } from 'node:fs';
import { parseDocument } from '../shared/input/document.js';
import { KB } from '../shared/input/fields.js';
import { quote } from '../shared/input/wording.js';
import { isJsonObject, type JsonObject } from '../shared/json.js';
import { invalidField, problemOf, Refusal } from '../shared/problems.js';

const MAX_FILE_BYTES = 16 * KB * KB;

const REASONS: Record<string, string> = {
  ENOENT: 'there is no such file',
  EISDIR: 'it is a folder',
  EACCES: 'permission is denied',
};

/** A file's bytes, or with `-` those of standard input. */
export async function readBytes(file: string): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    for await (const chunk of (file === '-'
      ? process.stdin
      : createReadStream(file)) as AsyncIterable<Buffer>) {
      chunks.push(chunk);
      if ((size += chunk.length) > MAX_FILE_BYTES) break;
    }
  } catch (error) {
    const { code = '', message } = error as NodeJS.ErrnoException;
    throw invalidField('', `Cannot read ${file}: ${REASONS[code] ?? message}.`);
  }
  if (size > MAX_FILE_BYTES)
    throw new Refusal('too_large', `${file} is over the limit of ${MAX_FILE_BYTES / KB / KB} MB.`);
  return Buffer.concat(chunks);
}

/** Reads a file with the given parser, and names the file in what the parser refuses. */
export async function readFileWith<Result>(
  file: string,
  parse: (bytes: Uint8Array, name: string) => Result,
): Promise<Result> {
  const bytes = await readBytes(file);
  try {
    return parse(bytes, file);
  } catch (error) {
    const problem = problemOf(error);
    throw Refusal.from({ ...problem, detail: `${file}: ${problem.detail}`, errors: undefined });
  }
}

/** A JSON or YAML file that holds one object. */
export async function readObject(file: string): Promise<JsonObject> {
  const document = await readFileWith(file, parseDocument);
  if (isJsonObject(document)) return document;
  throw invalidField('', `${file} must hold one object of fields, but holds ${quote(document)}.`);
}
