import { branchOf, type Graph, type Node, type NodeType } from './graph.js';
import { isText, pinName, pinOf } from './subworkflow.js';
import { mustGet } from './topology.js';

const SHAPES: Record<NodeType, [string, string]> = {
  start: ['([', '])'],
  end: ['([', '])'],
  task: ['[', ']'],
  agent_assignment: ['[/', '/]'],
  conditional: ['{', '}'],
  parallel_split: ['[/', '\\]'],
  parallel_join: ['[\\', '/]'],
  subworkflow: ['[[', ']]'],
};

/** Mermaid reads markup even between quotes, so all but plain characters go as its entity codes. */
function quoted(text: string): string {
  const entity = (character: string) => `#${String(character.codePointAt(0))};`;
  return `"${text.replace(/\s+/g, ' ').replace(/[^\p{L}\p{M}\p{N} .,'?!=@()/+-]/gu, entity)}"`;
}

function captionOf(node: Node): string {
  const { type, label, config } = node;
  const pin = pinOf(node);
  if (pin) return `${label} (${pinName(pin)})`;
  if (type === 'conditional' && isText(config.condition_expression)) return config.condition_expression;
  return type === 'parallel_join' && config.join_strategy === 'any' ? `${label} (any)` : label;
}

export function toMermaid({ nodes, edges }: Graph): string {
  // A node's own id could be one of Mermaid's keywords, such as `end`.
  const names = new Map(nodes.map(({ id }, index) => [id, `n${index}`]));
  const lines = [
    ...nodes.map((node) => {
      const [open, close] = SHAPES[node.type];
      return `${mustGet(names, node.id)}${open}${quoted(captionOf(node))}${close}`;
    }),
    ...edges.map(({ source_node_id, target_node_id, type, label }) => {
      const caption = label ?? branchOf(type)?.toString();
      const arrow = caption ? `-->|${quoted(caption)}|` : '-->';
      return `${mustGet(names, source_node_id)} ${arrow} ${mustGet(names, target_node_id)}`;
    }),
  ];
  return `flowchart TD\n${lines.map((line) => `  ${line}\n`).join('')}`;
}
