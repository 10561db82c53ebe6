import { readAgents } from '../../../shared/routing/agent-import.js';

const fieldsOf = (text, name) =>
  readAgents(Buffer.isBuffer(text) ? text : Buffer.from(text), name).map(({ fields }) => fields);

const CLEAN = 'id,name,skills,capacity,rate\n007,"Müller, Ana","sql:0.8, billing",2,1.5\nben,,,,\n';
const EXPECTED = [
  {
    id: '007',
    name: 'Müller, Ana',
    skills: [{ id: 'sql', proficiency: 0.8 }, 'billing'],
    capacity: { default: 2 },
    attributes: { rate: 1.5 },
  },
  { id: 'ben' },
];

test.each([
  ['as it is', CLEAN],
  ['from Windows', `\ufeff${CLEAN.replaceAll('\n', '\r\n')}`],
  [
    'as UTF-16 with tabs',
    Buffer.from(
      '\ufeffid\tname\tskills\tcapacity\trate\n007\tMüller, Ana\tsql:0.8, billing\t2\t1.5\nben\t\t\t\t\n',
      'utf16le',
    ),
  ],
  [
    'with semicolons and a sep line',
    'sep=;\nid;name;skills;capacity;rate\n007;Müller, Ana;"sql:0,8; billing";2;1.5\nben;;;;\n',
  ],
  ['with a title, empty rows and an empty column', `Our team,,,\n\n${CLEAN.replaceAll('\n', ',\n,,,,,\n')}`],
  [
    'with headings as people type them',
    CLEAN.replace('id,name,skills,capacity', ' ID , Name,Skills ,Capacity'),
  ],
  [
    'as YAML',
    'agents:\n- {id: "007", name: "Müller, Ana", skills: [{id: sql, proficiency: 0.8}, billing], capacity: {default: 2}, attributes: {rate: 1.5}}\n- id: ben\n',
  ],
  ['as JSON', JSON.stringify(EXPECTED)],
])('a file of agents reads the same %s', (_name, text) => {
  expect(fieldsOf(text)).toEqual(EXPECTED);
});

test('an attribute keeps leading zeros, and may be a flag, a list or quoted text', () => {
  const [{ attributes, capacity }] = fieldsOf(
    'id,zip,vip,tongues,code,attributes.name,capacity.chat\nana,01234,TRUE,"[""de""]","""12""",A,3',
  );
  expect([attributes, capacity]).toEqual([
    { zip: '01234', vip: true, tongues: ['de'], code: '12', name: 'A' },
    { chat: 3 },
  ]);
});

test('an attribute keeps the case of its heading, and a blank cell gives no value', () => {
  expect(fieldsOf('ID,Skills,Cost Centre\ntotal-bot,,North')).toEqual([
    { id: 'total-bot', attributes: { 'Cost Centre': 'North' } },
  ]);
});

test.each([
  ['a decimal comma', 'id;rate\nana;1,5', 'line 2, rate: "1,5" could be read in more than one way'],
  ['a misspelt column', 'id,skils\nana,sql', 'The column "skils" looks like "skills"'],
  ['a column twice', 'id,role,Role\nana,a,b', 'stands twice'],
  ['a cell too many', 'id,skills\nana,sql,billing', 'line 2, column 3: "billing" stands under no heading'],
  ['a row of totals', 'id,capacity\nana,2\nTotal,2', 'line 3: "Total" looks like the end of the table'],
  ['a Markdown fence', '```csv\nid,name\nana,Ana\n```\n', 'line 4: "```" looks like the end of the table'],
  ['no id', 'name\nAna', 'No line has a column "id"'],
  ['an open quote', 'id,name\nana,"Ana', 'not valid CSV'],
])('a file with %s is refused, with the cause', (_name, text, message) => {
  expect(() => fieldsOf(text)).toThrow(message);
});
