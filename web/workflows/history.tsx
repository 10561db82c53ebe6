import { useState } from 'react';
import type { Definition } from '../../shared/definitions/definition.js';
import { plural } from '../../shared/input/wording.js';
import { useApi, useSession } from '../shell/session.js';
import { Form } from '../ui/form.js';
import { Table } from '../ui/layout.js';
import { Time } from '../ui/marks.js';
import { Loaded } from '../ui/states.js';
import { asText, words } from '../ui/words.js';

function Changes({ id, from, to }: { id: string; from: number; to: number }) {
  const diff = useApi(['diff', id, from, to], ({ workflows }) => workflows.diff(id, from, to));
  return (
    <Loaded query={diff}>
      {({ node_changes, edge_changes, metadata_changes }) => {
        const moved = node_changes.filter(({ change_type }) => change_type === 'moved');
        const rows = [
          ...metadata_changes.map((change) => ({ ...change, what: words(change.field) })),
          ...node_changes
            .filter((change) => !moved.includes(change))
            .map((change) => ({
              ...change,
              what: `${words(change.change_type)}: ${change.node_id}`,
            })),
          ...edge_changes.map((change) => ({
            ...change,
            what: `${words(change.change_type)}: ${change.edge_id}`,
          })),
          ...(moved.length > 0
            ? [{ what: `${plural(moved.length, 'node')} moved`, old_value: null, new_value: null }]
            : []),
        ];
        return (
          <Table
            rows={rows}
            empty="Nothing differs."
            columns={{
              Change: ({ what }) => what,
              [`Version ${from}`]: (row) => <code className="prose">{asText(row.old_value)}</code>,
              Latest: (row) => <code className="prose">{asText(row.new_value)}</code>,
            }}
          />
        );
      }}
    </Loaded>
  );
}

export function History({
  saved: { id, revision },
  onRollback,
}: {
  saved: Definition;
  onRollback: (definition: Definition) => void;
}) {
  const { workflows } = useSession().client;
  const versions = useApi(['versions', id], () => workflows.versions(id));
  const [chosen, choose] = useState<number>();
  return (
    <Loaded query={versions}>
      {({ data }) => {
        const latest = data[0]?.version ?? 1;
        return (
          <div className="stack">
            <Table
              rows={data}
              empty="Nothing has been saved."
              columns={{
                Version: ({ version }) => version,
                By: ({ saved_by }) => saved_by,
                Saved: ({ saved_at }) => <Time at={saved_at} />,
                Changes: ({ version }) =>
                  version === latest ? 'Latest' : <button onClick={() => choose(version)}>Compare</button>,
              }}
            />
            {chosen !== undefined && (
              <Form
                action={`Roll back to version ${chosen}`}
                onSubmit={async () =>
                  onRollback(
                    await workflows.rollback(id, { target_version: chosen, expected_revision: revision }),
                  )
                }
              >
                <Changes id={id} from={chosen} to={latest} />
              </Form>
            )}
          </div>
        );
      }}
    </Loaded>
  );
}
