import { z } from 'zod';
import { parseDocument } from '../../../shared/input/document.js';
import { instant } from '../../../shared/input/fields.js';
import { parseInput } from '../../../shared/input/parse.js';
import { redact } from '../../../shared/redact.js';

const read = (text, name) => parseDocument(Buffer.from(text), name);

describe.each([
  ['YAML', 'title: Café 🙂\ndescription: |\n  One\n  Two\n'],
  ['JSON', '{\n"title": "Café 🙂",\n"description": "One\\nTwo\\n"\n}'],
])('%s reads the same', (_format, text) => {
  test.each([
    ['with a byte-order mark', Buffer.from(`\ufeff${text}`)],
    ['with CRLF', Buffer.from(text.replaceAll('\n', '\r\n'))],
    ['with CR alone', Buffer.from(text.replaceAll('\n', '\r'))],
    ['in UTF-16LE', Buffer.from(`\ufeff${text}`, 'utf16le')],
    ['in UTF-16BE', Buffer.from(`\ufeff${text}`, 'utf16le').swap16()],
    ['in UTF-16 without a mark', Buffer.from(text, 'utf16le')],
  ])('%s', (_name, bytes) => {
    expect(parseDocument(bytes)).toEqual({ title: 'Café 🙂', description: 'One\nTwo\n' });
  });
});

test('YAML keeps as text what only looks like something else', () => {
  expect(read('%YAML 1.1\n---\ncountry: NO\naccount: 00123\nday: 2030-01-31\n')).toEqual({
    country: 'NO',
    account: '00123',
    day: '2030-01-31',
  });
});

test.each([
  [
    'a legacy code page',
    Buffer.from('id: a\ntitle: Café', 'latin1'),
    'Line 2 is not valid UTF-8. Save the file as UTF-8.',
  ],
  ['nothing', Buffer.from(' \n'), 'The file is empty.'],
  ['a repeated key', Buffer.from('title: a\ntitle: b'), 'not valid YAML on line 2'],
  ['two documents', Buffer.from('title: a\n---\ntitle: b'), 'A second YAML document starts on line 2'],
  ['a trailing comma', Buffer.from('{"title": "a",\n}'), 'not valid JSON on line 2'],
  [
    'an alias bomb',
    Buffer.from(
      [
        'a0: &a0 [x]',
        ...Array.from({ length: 30 }, (_, n) => `a${n + 1}: &a${n + 1} [*a${n}, *a${n}, *a${n}]`),
      ].join('\n'),
    ),
    'Excessive alias count',
  ],
])('a file with %s gets a message that names the cause', (_name, bytes, message) => {
  expect(() => parseDocument(bytes)).toThrow(message);
});

describe('a time', () => {
  const readTime = (at) => parseInput(z.object({ at: instant() }), { at }).at;

  test.each([
    '2030-01-31T17:00:00Z',
    '2030-01-31 17:00Z',
    '2030-01-31t18:00:00.000+01:00',
    '2030-01-31 12:00 -0500',
    '2030-01-31 17:00:00 UTC',
  ])('%s is read', (text) => expect(readTime(text)).toBe('2030-01-31T17:00:00.000Z'));

  test.each([
    ['2030-01-31', 'is a date without a time'],
    ['2030-01-31T17:00:00', 'has no time zone'],
    ['01/02/2030', 'is not an ISO 8601 time'],
    ['2030-02-30T00:00:00Z', 'is not a time between'],
    ['2030-01-31T25:00:00Z', 'is not a time between'],
    ['0000-01-01T00:00:00Z', 'is not a time between'],
  ])('%s is refused, not guessed at', (text, message) => expect(() => readTime(text)).toThrow(message));
});

test.each([
  ['connect postgres://baton:hunter2@db:5432/x failed', 'connect [url] failed'],
  ["open '/home/ana/keys.txt'", "open '[path]'"],
  ['at run (src/pay/send.ts:10:3)', 'at run ([path]:10:3)'],
  ['in C:\\Users\\ana\\a.txt and \\\\files\\share', 'in [path] and [path]'],
  ['see ~/.aws/credentials or ../x', 'see [path] or [path]'],
  ['Authorization: Bearer abc.DEF-123456', 'Authorization: Bearer [credential]'],
  ['{"password": "two words", "api_key":"k"}', '{"password": [credential], "api_key":[credential]}'],
  ['DB_PASSWORD=hunter2 was wrong', 'DB_PASSWORD=[credential] was wrong'],
  [`the key baton_${'ab12'.repeat(12)} failed`, 'the key [credential] failed'],
  [
    '3/4 of the input and/or output; Basic validation failed',
    '3/4 of the input and/or output; Basic validation failed',
  ],
])('%s is redacted', (text, redacted) => expect(redact(text)).toBe(redacted));
