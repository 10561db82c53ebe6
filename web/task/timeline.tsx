import { useState } from 'react';
import type { BatonEvent } from '../../shared/events/event.js';
import { useApi, useSession } from '../shell/session.js';
import { Form, TextArea } from '../ui/form.js';
import { Section } from '../ui/layout.js';
import { Avatar, Time } from '../ui/marks.js';
import { Loaded } from '../ui/states.js';
import { asText, words } from '../ui/words.js';

const DEEDS: Record<string, string> = {
  'task.created': 'created the task',
  'task.approved': 'approved',
  'task.commented': 'commented',
  'task.updated': 'edited the task',
};

function deedOf({ type, from, to }: BatonEvent): string {
  if (from === 'in_review' && (to === 'assigned' || to === 'in_progress')) return 'sent it back';
  if (type === 'task.state_changed') return `moved it to ${words(to ?? '')}`;
  return DEEDS[type] ?? `· ${words(type.replace(/^task\./, '').replace('.', ' '))}`;
}

export function Timeline({ id, mayComment }: { id: string; mayComment: boolean }) {
  const { client } = useSession();
  const history = useApi(['history', id], ({ tasks }) => tasks.history(id));
  const [note, setNote] = useState('');
  return (
    <Section title="Activity">
      <Loaded query={history}>
        {(events) => (
          <ol className="timeline">
            {events.map((event) => {
              const remark = event.note ?? asText(event.data.reason ?? event.data.error);
              return (
                <li key={event.id}>
                  <div className="line muted">
                    <Avatar agent={event.actor ?? 'Baton'} />
                    <span>
                      <b>{event.actor ?? 'Baton'}</b> {deedOf(event)} · <Time at={event.at} />
                    </span>
                  </div>
                  {remark && <p className="panel prose">{remark}</p>}
                </li>
              );
            })}
          </ol>
        )}
      </Loaded>
      {(mayComment || note) && (
        <Form action="Comment" onSubmit={() => client.tasks.comment(id, { note })} onDone={() => setNote('')}>
          <TextArea
            label="Leave a comment"
            value={note}
            onChange={({ target }) => setNote(target.value)}
            required
          />
        </Form>
      )}
    </Section>
  );
}
