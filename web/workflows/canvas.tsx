import '@xyflow/react/dist/style.css';
import './canvas.css';
import {
  Background,
  Controls,
  Handle,
  MarkerType,
  type Node as FlowNode,
  type NodeProps,
  Position,
  ReactFlow,
  type ReactFlowProps,
} from '@xyflow/react';
import type { Graph, Node } from '../../shared/definitions/graph.js';
import { words } from '../ui/words.js';
import { NODE_SIZE } from './drawing.js';

/** What a node shows besides its label: a fault while it is edited, or how far it has run. */
export interface Remark {
  status: string;
  text: string;
}

type Step = FlowNode<{ node: Node; remark?: Remark }>;

function StepNode({ data: { node, remark } }: NodeProps<Step>) {
  return (
    <div className="node panel" data-status={remark?.status} title={remark?.text}>
      {node.type !== 'start' && <Handle type="target" position={Position.Top} />}
      <b className="clip">{node.label}</b>
      <small className="clip">{remark?.text ?? words(node.type)}</small>
      {node.type !== 'end' && <Handle type="source" position={Position.Bottom} />}
    </div>
  );
}

const NODE_TYPES = { step: StepNode };
const BRANCHES: Record<string, string> = { conditional_true: 'Yes', conditional_false: 'No' };
const FIT = { maxZoom: 1, padding: 0.15 };

interface CanvasProps extends ReactFlowProps<Step> {
  graph: Graph;
  selected?: string;
  remarkOn: (id: string) => Remark | undefined;
}

export function Canvas({ graph, selected, remarkOn, ...flow }: CanvasProps) {
  const nodes = graph.nodes.map((node): Step => ({
    id: node.id,
    type: 'step',
    position: { x: node.position_x, y: node.position_y },
    ...NODE_SIZE,
    measured: NODE_SIZE,
    selected: node.id === selected,
    ariaLabel: node.label,
    data: { node, remark: remarkOn(node.id) },
  }));
  const edges = graph.edges.map((edge) => ({
    id: edge.id,
    source: edge.source_node_id,
    target: edge.target_node_id,
    label: edge.label ?? BRANCHES[edge.type],
    markerEnd: { type: MarkerType.ArrowClosed },
    selectable: false,
  }));
  return (
    <ReactFlow
      nodes={nodes}
      edges={edges}
      nodeTypes={NODE_TYPES}
      fitView
      fitViewOptions={FIT}
      minZoom={0.1}
      deleteKeyCode={null}
      edgesFocusable={false}
      {...flow}
    >
      <Background />
      <Controls showInteractive={false} fitViewOptions={FIT} />
    </ReactFlow>
  );
}
