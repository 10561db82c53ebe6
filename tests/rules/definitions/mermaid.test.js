import { parseContent } from '../../../shared/definitions/definition.js';
import { toMermaid } from '../../../shared/definitions/mermaid.js';
import { call, draw, when } from '../../fixtures/definitions/graphs.js';

test('each type has its shape, branches are named, and text stays text', () => {
  const content = parseContent(
    draw('start -> c -yes-> a -> end; c -no-> s -> end', { c: when('n > 3'), s: call('kyc') }),
  );
  content.nodes[3].label = 'Say "hi"]\n<b>#1;';

  expect(toMermaid(content).split('\n  ')).toEqual([
    'flowchart TD',
    'n0(["start"])',
    'n1(["end"])',
    'n2{"n #62; 3"}',
    'n3["Say #34;hi#34;#93; #60;b#62;#35;1#59;"]',
    'n4[["s (kyc@1.0.0)"]]',
    'n0 --> n2',
    'n2 -->|"true"| n3',
    'n3 --> n1',
    'n2 -->|"false"| n4',
    'n4 --> n1\n',
  ]);
});
