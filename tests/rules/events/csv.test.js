import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { eventsAsCsv } from '../../../shared/events/csv.js';

const EVENT = {
  id: 'e1',
  at: '2030-01-01T00:00:00.000Z',
  type: 'task.commented',
  task_id: 't1',
  version: 2,
  actor: 'ana',
  from: null,
  to: null,
  data: {},
};

async function csvOf(fields) {
  let text = '';
  for await (const row of eventsAsCsv([{ ...EVENT, note: null, ...fields }])) text += row;
  return text;
}

const rowOf = async (fields) => parse(await csvOf(fields), { bom: true, columns: true })[0];

test('ordinary text comes back as it was', async () => {
  const note = 'Zoë said "no", twice\r\nthen 2+2=4; see a@b.example';
  expect(await rowOf({ note, data: { cost: -5 } })).toEqual({
    ...EVENT,
    version: '2',
    from: '',
    to: '',
    note,
    data: '{"cost":-5}',
  });
});

test.each([
  ['=1+1', "'=1+1"],
  ['+1', "'+1"],
  ['-1', "'-1"],
  ['@SUM(A1)', "'@SUM(A1)"],
  ['  =1', "'  =1"],
  ['＝1', "'＝1"],
  ['\t=1', "\t'=1"],
  ['a;=1', "a;'=1"],
  ['a\n=1', "a\n'=1"],
])('%j is written as %j, in any column', async (text, written) => {
  expect(await rowOf({ note: text, actor: text, task_id: text })).toMatchObject({
    note: written,
    actor: written,
    task_id: written,
  });
});

test('no cell is a formula, even for a spreadsheet that splits at semicolons, tabs and line breaks', () => {
  const text = fc.string({ unit: fc.constantFrom(...'=+-@;,"\t\r\n a') });
  return fc.assert(
    fc.asyncProperty(text, async (note) => {
      const fields = { note, data: { note } };
      const cells = [...Object.values(await rowOf(fields)), ...(await csvOf(fields)).split(/[;\t\r\n]/)];
      expect(cells.filter((cell) => /^[ "]*[=+\-@]/.test(cell))).toEqual([]);
    }),
    { seed: 1, numRuns: 500 },
  );
});
