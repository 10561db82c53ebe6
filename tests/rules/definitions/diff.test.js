import { parseContent } from '../../../shared/definitions/definition.js';
import { compareContents } from '../../../shared/definitions/diff.js';
import { draw } from '../../fixtures/definitions/graphs.js';

const before = parseContent(draw('start -> b -> a -> old -> end'));
const edited = (items, changes) => items.map((item) => ({ ...item, ...changes[item.id] }));

test('changes come as added, removed and modified, each by id, several to an item', () => {
  const diff = compareContents(before, {
    ...before,
    name: 'Renamed',
    nodes: edited(before.nodes, {
      old: { id: 'new' },
      b: { type: 'parallel_join', config: {} },
      a: { label: 'A', position_y: 1.5 },
    }),
    edges: edited(before.edges, { e3: { target_node_id: 'new', label: 'next' }, e4: { id: 'e0' } }),
  });

  expect(diff.node_changes.map((change) => `${change.node_id} ${change.change_type}`)).toEqual([
    'new added',
    'old removed',
    'a label_changed',
    'a moved',
    'b type_changed',
    'b config_changed',
  ]);
  expect(diff.edge_changes[2]).toEqual({
    edge_id: 'e3',
    change_type: 'reconnected',
    old_value: { source_node_id: 'a', target_node_id: 'old' },
    new_value: { source_node_id: 'a', target_node_id: 'new' },
  });
  expect(diff.metadata_changes).toEqual([{ field: 'name', old_value: 'Drawn', new_value: 'Renamed' }]);
  expect(diff.summary).toMatch(/^1 node added, 1 node removed, 1 node label changed, .*, 1 field changed$/);
});

test('a nudge of one unit, or another order, is no change', () => {
  const nodes = edited(before.nodes, { a: { position_x: 1 } }).reverse();

  expect(compareContents(before, { ...before, nodes }).summary).toBe('No changes');
});
