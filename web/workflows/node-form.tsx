import { useState } from 'react';
import type { Graph, Node, NodeType } from '../../shared/definitions/graph.js';
import { isJsonObject, type JsonObject } from '../../shared/json.js';
import { STRATEGY_NAMES } from '../../shared/routing/strategies/settings.js';
import { PRIORITIES } from '../../shared/tasks/fields.js';
import { useApi } from '../shell/session.js';
import { Field, Select } from '../ui/form.js';
import { asText, listIn, words } from '../ui/words.js';
import { connected, withoutNode } from './drawing.js';

type Kind = 'text' | 'number' | 'list' | 'flag' | readonly string[];

const FIELDS: Record<NodeType, Record<string, Kind>> = {
  start: {},
  end: {},
  task: {
    title: 'text',
    description: 'text',
    priority: PRIORITIES,
    assigned_to: 'text',
    route: 'text',
    reviewers: 'list',
    required_approvals: 'number',
    possible_outcomes: 'list',
  },
  agent_assignment: { routing_strategy: STRATEGY_NAMES, role_filter: 'text', agent_name: 'text' },
  conditional: { condition_expression: 'text' },
  parallel_split: { max_concurrency: 'number' },
  parallel_join: { join_strategy: ['all', 'any'], cancel_remaining: 'flag' },
  subworkflow: { subworkflow_id: 'text', version: 'text' },
};

function ConfigField({
  name,
  kind,
  value,
  onChange,
}: {
  name: string;
  kind: Kind;
  value: unknown;
  onChange: (value: unknown) => void;
}) {
  // While a list is typed, its last comma must stay.
  const [typing, setTyping] = useState<string>();
  const label = words(name);
  if (typeof kind !== 'string')
    return (
      <Select
        label={label}
        options={['', ...kind]}
        value={asText(value)}
        onChange={({ target }) => onChange(target.value || undefined)}
      />
    );
  if (kind === 'flag')
    return (
      <label className="line">
        <input type="checkbox" checked={value === true} onChange={({ target }) => onChange(target.checked)} />
        {label}
      </label>
    );
  const read = { text: String, number: Number, list: listIn }[kind];
  return (
    <Field
      label={label}
      type={kind === 'number' ? 'number' : 'text'}
      value={typing ?? (Array.isArray(value) ? value.join(', ') : asText(value))}
      onBlur={() => setTyping(undefined)}
      onChange={({ target }) => {
        setTyping(target.value);
        onChange(target.value ? read(target.value) : undefined);
      }}
    />
  );
}

/** A field for each input and output that the pinned version declares. */
function Bindings({
  config,
  onChange,
}: {
  config: JsonObject;
  onChange: (key: string, value: unknown) => void;
}) {
  const [id, version] = [asText(config.subworkflow_id), asText(config.version)];
  const { data } = useApi(['subworkflow', id, version], ({ subworkflows }) => subworkflows.get(id, version));
  return (
    data &&
    (['input', 'output'] as const).flatMap((side) => {
      const given = config[`${side}_bindings`];
      const bound = isJsonObject(given) ? given : {};
      return data[`${side}s`].map(({ name }) => (
        <ConfigField
          key={side + name}
          name={`${side}: ${name}`}
          kind="text"
          value={bound[name]}
          onChange={(value) => onChange(`${side}_bindings`, { ...bound, [name]: value })}
        />
      ));
    })
  );
}

export function NodeForm({
  graph,
  node,
  change,
}: {
  graph: Graph;
  node: Node;
  change: (changes: Partial<Graph>, gesture?: string) => void;
}) {
  const update = (changes: Partial<Node>, field: string) =>
    change(
      { nodes: graph.nodes.map((other) => (other === node ? { ...node, ...changes } : other)) },
      `${node.id} ${field}`,
    );
  const configure = (key: string, value: unknown) =>
    update({ config: { ...node.config, [key]: value } }, key);
  const labelOf = (id: string) => graph.nodes.find((other) => other.id === id)?.label;
  return (
    <>
      <h2>
        {words(node.type)} <code className="muted">{node.id}</code>
      </h2>
      <Field
        label="Label"
        value={node.label}
        onChange={({ target }) => update({ label: target.value }, 'label')}
      />
      {Object.entries(FIELDS[node.type]).map(([name, kind]) => (
        <ConfigField
          key={name}
          name={name}
          kind={kind}
          value={node.config[name]}
          onChange={(value) => configure(name, value)}
        />
      ))}
      {node.type === 'subworkflow' && <Bindings config={node.config} onChange={configure} />}
      {node.type !== 'end' && (
        <label className="field">
          <span>Leads to</span>
          <select
            value=""
            onChange={({ target }) => change({ edges: connected(graph, node.id, target.value) })}
          >
            <option value="">Add a connection…</option>
            {graph.nodes
              .filter((other) => other !== node && other.type !== 'start')
              .map(({ id, label }) => (
                <option key={id} value={id}>
                  {label}
                </option>
              ))}
          </select>
        </label>
      )}
      {graph.edges
        .filter((edge) => edge.source_node_id === node.id)
        .map((edge) => (
          <div key={edge.id} className="line">
            <span className="grow clip">→ {labelOf(edge.target_node_id)}</span>
            <button onClick={() => change({ edges: graph.edges.filter((other) => other !== edge) })}>
              Disconnect
            </button>
          </div>
        ))}
      {node.type !== 'start' && node.type !== 'end' && (
        <button onClick={() => change(withoutNode(graph, node.id))}>Delete node</button>
      )}
    </>
  );
}
