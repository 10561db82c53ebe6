import { quote } from '../input/wording.js';
import { problemOf } from '../problems.js';
import { createTask } from '../tasks/creation.js';
import { lookupsOf } from './bindings.js';
import { parseCondition } from './condition.js';
import { finding, type Finding, type Findings } from './findings.js';
import { likelyId, type Node } from './graph.js';
import { workKey } from './keys.js';
import {
  assignmentOf,
  concurrencyOf,
  CONFIG_KEYS,
  isBlank,
  joinOf,
  keysOfTask,
  parseTaskFields,
  SET_BY_EXECUTION,
  TASK_FIELD_ALIASES,
  taskFieldsOf,
} from './node-config.js';
import type { Topology } from './topology.js';

const MAX_IGNORED_KEYS = 5;

/** Runs one of the readers that an execution uses, and reports whatever it refuses. */
function refusalsOf({ id, config }: Node, read: () => unknown): Finding[] {
  try {
    read();
    return [];
  } catch (error) {
    const { errors, detail } = problemOf(error);
    return (errors ?? [{ path: '', message: detail }]).map(({ path, message }) => {
      const [alias] = [...TASK_FIELD_ALIASES].find(([key, field]) => field === path && key in config) ?? [];
      const config_key = alias ?? path.split(/[.[]/, 1).join();
      return finding('invalid_config', id, `${alias ?? path} of ${quote(id)}: ${message}`, { config_key });
    });
  }
}

function* taskFindings(node: Node): Findings {
  const { id, config } = node;
  if (isBlank(config.title)) yield finding('task_missing_title', id, `Task ${quote(id)} needs a title.`);
  yield* refusalsOf(node, () => {
    const named = typeof config.agent_name === 'string' && !isBlank(config.agent_name);
    const fields = { title: id, ...(named && { assigned_to: config.agent_name }), ...taskFieldsOf(node) };
    createTask({ workspace: 'trial', id: 'trial' }, parseTaskFields(fields), 0);
  });
}

function* assignmentFindings(node: Node): Findings {
  const faults = refusalsOf(node, () => assignmentOf(node));
  if (faults.length > 0) return yield* faults;
  const assignment = assignmentOf(node);
  const namesNobody = assignment
    ? assignment.routing_strategy === 'manual' && !assignment.agent_name
    : node.type === 'agent_assignment';
  if (namesNobody) {
    const message = `${quote(node.id)} assigns nobody. Name an agent, a role, or a strategy other than manual.`;
    yield finding('assignment_without_effect', node.id, message);
  }
}

/** Checks the keys that read a task's work. `reader` is the node that they must be upstream of, if any. */
export function unreadableWork(topology: Topology, key: string, reader?: string): string | undefined {
  const id = workKey(key)?.node_id;
  if (id === undefined) {
    const [root, name = ''] = key.split('.');
    const meantAsWork = root === 'tasks' && topology.find(name)?.type === 'task';
    return meantAsWork ? `Only outcome and result can be read of task ${quote(name)}.` : undefined;
  }
  if (topology.find(id)?.type !== 'task') {
    const tasks = topology.graph.nodes.flatMap((node) => (node.type === 'task' ? node.id : []));
    return `There is no task node ${quote(id)}.${likelyId(id, tasks)}`;
  }
  const upstream = reader === undefined || topology.hasCycle || topology.isUpstream(id, reader);
  return upstream ? undefined : `Task ${quote(id)} is not upstream of it.`;
}

function* readingFindings(topology: Topology, { id }: Node, keys: string[]): Findings {
  for (const key of keys) {
    const fault = unreadableWork(topology, key, id);
    // One a node keeps the search for likely names short, whatever the definition holds.
    if (fault) return yield finding('task_not_upstream', id, `${quote(id)} reads ${quote(key)}. ${fault}`);
  }
}

function* conditionFindings(topology: Topology, node: Node): Findings {
  const { keys, fault, doubt } = parseCondition(node.config.condition_expression);
  const about = `The condition of ${quote(node.id)}`;
  const where = { config_key: 'condition_expression' };
  if (fault) yield finding('condition_malformed', node.id, `${about} cannot be read. ${fault}`, where);
  if (doubt) yield finding('condition_doubtful', node.id, `${about}: ${doubt}`, where);
  yield* readingFindings(topology, node, keys);
}

function ignoredKeys({ id, type, config }: Node): Finding[] {
  const ignored = Object.keys(config).filter((key) => !CONFIG_KEYS[type].includes(key));
  return ignored.slice(0, MAX_IGNORED_KEYS).map((config_key) => {
    const why = SET_BY_EXECUTION.includes(config_key)
      ? ' Each execution sets it.'
      : likelyId(config_key, CONFIG_KEYS[type]);
    return finding('config_key_ignored', id, `${quote(config_key)} of ${quote(id)} has no effect.${why}`, {
      config_key,
    });
  });
}

export function* configFindings(topology: Topology, node: Node): Findings {
  yield* ignoredKeys(node);
  switch (node.type) {
    case 'task':
      yield* taskFindings(node);
      yield* assignmentFindings(node);
      return yield* readingFindings(topology, node, keysOfTask(node));
    case 'agent_assignment':
      return yield* assignmentFindings(node);
    case 'conditional':
      return yield* conditionFindings(topology, node);
    case 'parallel_split':
      return yield* refusalsOf(node, () => concurrencyOf(node));
    case 'parallel_join':
      return yield* refusalsOf(node, () => joinOf(node));
    case 'subworkflow': {
      const keys = [...lookupsOf(node, 'input', 'parent'), ...lookupsOf(node, 'output', 'parent')];
      return yield* readingFindings(topology, node, keys);
    }
    case 'start':
    case 'end':
  }
}
