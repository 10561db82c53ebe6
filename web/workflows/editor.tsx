import { useEffect, useState } from 'react';
import { useLocation } from 'wouter';
import { contentOf, type Definition } from '../../shared/definitions/definition.js';
import { NODE_TYPES, type NodeType } from '../../shared/definitions/graph.js';
import { hasCode } from '../shell/api.js';
import { useApi, useRole, useSession } from '../shell/session.js';
import { Dialog, Field, FormButton, type FormText, TextArea } from '../ui/form.js';
import { Header } from '../ui/layout.js';
import { useSettled } from '../ui/settled.js';
import { useShortcuts } from '../ui/shortcuts.js';
import { Failure, Loaded } from '../ui/states.js';
import { useAction } from '../ui/toasts.js';
import { objectIn, words } from '../ui/words.js';
import { Canvas } from './canvas.js';
import { connected, laidOut, legible, newNode, withoutNode } from './drawing.js';
import { History } from './history.js';
import { NodeForm } from './node-form.js';
import { useUndoable } from './undo.js';
import { YamlDialog } from './yaml-dialog.js';

function useWarningOnLeaving(isUnsaved: boolean): void {
  useEffect(() => {
    if (!isUnsaved) return;
    const stop = new AbortController();
    addEventListener('beforeunload', (event) => event.preventDefault(), { signal: stop.signal });
    addEventListener(
      'click',
      (event) => {
        if (!(event.target as Element).closest('nav a') || confirm('Leave without saving?')) return;
        event.preventDefault();
        event.stopPropagation();
      },
      { signal: stop.signal, capture: true },
    );
    return () => stop.abort();
  }, [isUnsaved]);
}

function Workbench({ opened }: { opened: Definition }) {
  const { workflows, executions } = useSession().client;
  const isManager = useRole('manager');
  const [, navigate] = useLocation();
  const { value: draft, change, undo, redo } = useUndoable(() => legible(contentOf(opened)));
  const [saved, setSaved] = useState({ definition: opened, text: JSON.stringify(draft) });
  const [conflict, setConflict] = useState<unknown>();
  const [selected, select] = useState<string>();
  const [dialog, setDialog] = useState<'yaml' | 'history'>();
  // A new key fits the view to the graph again.
  const [view, setView] = useState(0);
  const { act, busy } = useAction();
  const settled = useSettled(draft);
  const validation = useApi(['validation', settled], () => workflows.validateDraft(settled));
  const findings = [...(validation.data?.errors ?? []), ...(validation.data?.warnings ?? [])];
  const node = draft.nodes.find(({ id }) => id === selected);
  const isUnsaved = JSON.stringify(draft) !== saved.text;
  const { id, revision } = saved.definition;
  const close = () => setDialog(undefined);

  function redraw(changes: Partial<typeof draft>) {
    change(changes);
    setView(view + 1);
  }
  function add(type: NodeType) {
    const added = newNode(draft, type);
    redraw({ nodes: [...draft.nodes, added] });
    select(added.id);
  }
  async function save(expected_revision: number | null) {
    const definition = await workflows.update(id, { ...draft, expected_revision });
    setSaved({ definition, text: JSON.stringify(draft) });
    setConflict(undefined);
  }
  const trySaving = () =>
    act(() =>
      save(revision).catch((error: unknown) =>
        hasCode(error, 'version_conflict') ? setConflict(error) : Promise.reject(error as Error),
      ),
    );
  async function run(text: FormText) {
    if (isUnsaved) await save(revision);
    const context = objectIn(text('context'), 'Variables') as Record<string, string>;
    navigate(`/executions/${(await executions.activate(id, { project: text('project'), context })).id}`);
  }
  function rolledBack(definition: Definition) {
    const content = legible(contentOf(definition));
    redraw(content);
    setSaved({ definition, text: JSON.stringify(content) });
    close();
  }
  function remarkOn(nodeId: string) {
    const finding = findings.find(({ node_id }) => node_id === nodeId);
    return (
      finding && {
        status: validation.data?.errors.includes(finding) ? 'failed' : 'running',
        text: words(finding.code),
      }
    );
  }
  const remove = node && (() => change(withoutNode(draft, node.id)));
  useShortcuts({ 'mod+z': undo, 'mod+shift+z': redo, 'mod+s': trySaving, delete: remove, backspace: remove });
  useWarningOnLeaving(isUnsaved);

  return (
    <>
      <Header title={draft.name}>
        <span className="muted">{isUnsaved ? 'Unsaved changes' : 'Saved'}</span>
        <button onClick={() => setDialog('yaml')}>YAML</button>
        <button onClick={() => setDialog('history')}>History</button>
        {isManager && (
          <button disabled={!isUnsaved || busy} onClick={trySaving}>
            Save
          </button>
        )}
        <FormButton primary label="Run" onSubmit={run}>
          <Field label="Project" name="project" defaultValue="default" required />
          <TextArea label="Variables, as JSON" name="context" className="code" defaultValue="{}" />
        </FormButton>
      </Header>
      {conflict !== undefined && (
        <div className="bar">
          <Failure error={conflict} />
          <button onClick={() => act(() => save(null))}>Save mine over theirs</button>
        </div>
      )}
      <div className="bar">
        <div className="tabs">
          {NODE_TYPES.filter((type) => type !== 'start' && type !== 'end').map((type) => (
            <button key={type} onClick={() => add(type)}>
              + {words(type)}
            </button>
          ))}
        </div>
        <button disabled={!undo} onClick={undo}>
          Undo
        </button>
        <button disabled={!redo} onClick={redo}>
          Redo
        </button>
        <button onClick={() => redraw(laidOut(draft))}>Tidy up</button>
      </div>
      <div className="workbench">
        <Canvas
          key={view}
          graph={draft}
          selected={selected}
          remarkOn={remarkOn}
          onPaneClick={() => select(undefined)}
          onConnect={({ source, target }) => change({ edges: connected(draft, source, target) })}
          onNodesChange={(changes) => {
            for (const each of changes) {
              if (each.type === 'select' && each.selected) select(each.id);
              if (each.type !== 'position' || !each.position) continue;
              const place = { position_x: each.position.x, position_y: each.position.y };
              change(
                {
                  nodes: draft.nodes.map((other) => (other.id === each.id ? { ...other, ...place } : other)),
                },
                `move ${each.id}`,
              );
            }
          }}
        />
        <aside className="stack" aria-label="Inspector">
          {node ? (
            <NodeForm key={node.id} graph={draft} node={node} change={change} />
          ) : (
            <>
              <h2>Workflow</h2>
              <Field
                label="Name"
                value={draft.name}
                onChange={({ target }) => change({ name: target.value }, 'name')}
              />
              <TextArea
                label="Description"
                value={draft.description}
                onChange={({ target }) => change({ description: target.value }, 'description')}
              />
              <p className="muted">Select a node to edit it. Drag from one dot to another to connect two.</p>
            </>
          )}
          <Failure error={validation.error} />
          {findings
            .filter(({ node_id }) => !node || node_id === node.id)
            .map(({ message }, index) => (
              <p key={index} className="failure">
                {message}
              </p>
            ))}
        </aside>
      </div>
      {dialog === 'yaml' && <YamlDialog id={id} onImport={redraw} onClose={close} />}
      {dialog === 'history' && (
        <Dialog title="History" onClose={close}>
          <History saved={saved.definition} onRollback={rolledBack} />
        </Dialog>
      )}
    </>
  );
}

export default function Editor({ id }: { id: string }) {
  const query = useApi(['workflow', id], ({ workflows }) => workflows.get(id));
  // The draft starts from this read, so a cached copy will not do.
  return (
    <Loaded query={{ ...query, data: query.isFetchedAfterMount ? query.data : undefined }}>
      {(definition) => <Workbench opened={definition} />}
    </Loaded>
  );
}
