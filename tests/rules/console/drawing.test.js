import { connected, legible, newNode, withoutNode } from '../../../web/workflows/drawing.js';

function draw(types, links) {
  const graph = { nodes: [], edges: [] };
  for (const type of types) graph.nodes.push(newNode(graph, type));
  for (const [from, to] of links) graph.edges = connected(graph, graph.nodes[from].id, graph.nodes[to].id);
  return graph;
}

const branching = () =>
  draw(
    ['conditional', 'task', 'end'],
    [
      [0, 1],
      [0, 2],
      [1, 2],
    ],
  );

test("a conditional's first connection is its yes, and its second its no", () => {
  expect(branching().edges.map(({ type }) => type)).toEqual([
    'conditional_true',
    'conditional_false',
    'sequential',
  ]);
});

test('a node is connected neither to itself nor twice to another', () => {
  expect(
    draw(
      ['task', 'task'],
      [
        [0, 0],
        [0, 1],
        [0, 1],
      ],
    ).edges,
  ).toHaveLength(1);
});

test('a deleted node takes its connections with it, and the end cannot be deleted', () => {
  expect(withoutNode(branching(), 'task_1').edges).toMatchObject([{ target_node_id: 'end_1' }]);
  expect(withoutNode(branching(), 'end_1')).toEqual(branching());
});

test('branches in one column are spread out, and an arranged graph is left alone', () => {
  const graph = branching();
  const column = {
    ...graph,
    nodes: graph.nodes.map((node, row) => ({ ...node, position_x: 0, position_y: row * 120 })),
  };
  expect(new Set(legible(column).nodes.map((node) => node.position_x)).size).toBeGreaterThan(1);
  expect(legible(graph)).toBe(graph);
});
