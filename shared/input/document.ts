import { LineCounter, parseAllDocuments, visit } from 'yaml';
import { invalidField } from '../problems.js';
import { findYamlFault } from './yaml-guard.js';

const unreadable = (message: string) => invalidField('', message);

function encodingOf([first, second, third, fourth]: Uint8Array): string {
  if ((third === 0 && fourth === 0 && (second === 0 || second === 0xfe)) || (first === 0 && second === 0)) {
    throw unreadable('The text looks like UTF-32 or binary data. Save it as UTF-8.');
  }
  // Without a byte-order mark, UTF-16 shows in the zero half of its first character.
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be';
  return 'utf-8';
}

/** Reads UTF-8 or UTF-16, with or without a byte-order mark, and any kind of line ending. */
export function decodeText(bytes: Uint8Array): string {
  const encoding = encodingOf(bytes);
  try {
    const text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
    return text.replace(/^\uFEFF+/, '').replace(/\r\r?\n?/g, (ending) => (ending === '\r\r' ? '\n\n' : '\n'));
  } catch {
    // A legacy code page cannot be told from its bytes, and a wrong guess would store wrong names.
    const line = new TextDecoder(encoding).decode(bytes).split('\uFFFD', 1).join().split('\n').length;
    throw unreadable(`Line ${line} is not valid ${encoding.toUpperCase()}. Save the file as UTF-8.`);
  }
}

export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    const reason = JSON.stringify((error as Error).message).slice(1, -1);
    const position = /at position (\d+)/.exec(reason)?.[1];
    const line = position ? ` on line ${text.slice(0, Number(position)).split('\n').length}` : '';
    throw unreadable(`This is not valid JSON${line}: ${reason.replaceAll('\\"', '"')}.`);
  }
}

export function parseYaml(text: string): unknown {
  const lineCounter = new LineCounter();
  const lineAt = (offset: number) => lineCounter.linePos(offset).line;
  // The core schema leaves `no` and dates as text, whichever YAML version the file declares.
  const options = {
    lineCounter,
    schema: 'core',
    merge: true,
    uniqueKeys: false,
    prettyErrors: false,
    logLevel: 'error',
  } as const;
  const documents = parseAllDocuments(text, options).filter(
    ({ contents, errors }) => errors.length > 0 || (contents && contents.range[1] > contents.range[0]),
  );
  const [document, another] = documents;
  if (!document) throw unreadable('The file is empty.');
  const [error] = document.errors;
  if (error) throw unreadable(`This is not valid YAML on line ${lineAt(error.pos[0])}: ${error.message}.`);
  if (another)
    throw unreadable(`A second YAML document starts on line ${lineAt(another.range[0])}. Keep one a file.`);

  const fault = findYamlFault(document.contents);
  if (fault) throw unreadable(`This is not valid YAML on line ${lineAt(fault.offset)}: ${fault.message}.`);

  try {
    visit(document, {
      Scalar(_key, node) {
        // An account number such as 00123 would lose its zeros as a number.
        if (typeof node.value === 'number' && /^0\d+$/.test(node.source ?? '')) node.value = node.source;
      },
    });
    return document.toJS({ maxAliasCount: -1 });
  } catch (error) {
    throw unreadable(`This YAML cannot be read: ${(error as Error).message}.`);
  }
}

/** Reads a JSON or YAML file as people save them. A file's name says which it is; without one, its text does. */
export function parseDocument(bytes: Uint8Array, fileName = ''): unknown {
  const text = decodeText(bytes);
  if (text.trim() === '') throw unreadable('The file is empty.');
  const isJson =
    /\.json$/i.test(fileName) || (!/\.ya?ml$/i.test(fileName) && /^\s*(\[\s*)?\{\s*"/.test(text));
  return isJson ? parseJson(text) : parseYaml(text);
}
