import { readFileSync } from 'node:fs';
import { ROOT, start } from '../support/processes.js';

const linesOf = (text) => text.trim().split('\n');
const promised = linesOf(readFileSync(`${ROOT}tests/fixtures/public-names.txt`, 'utf8'));

let present;
beforeAll(async () => {
  present = linesOf((await start(process.execPath, ['tests/support/print-names.js']).ended).stdout);
});

test('no name that was released is gone, and no migration has changed', () => {
  expect(promised.filter((name) => !present.includes(name))).toEqual([]);
});

test('a new name is added to tests/fixtures/public-names.txt, which promises to keep it', () => {
  expect(present.filter((name) => !promised.includes(name))).toEqual([]);
});
