import { lazy, Suspense, useState } from 'react';
import { useLocation } from 'wouter';
import { sameJson } from '../../shared/json.js';
import type { LifecycleCommandName } from '../../shared/tasks/lifecycle.js';
import type { Task } from '../../shared/tasks/task.js';
import { hasCode } from '../shell/api.js';
import { useSession } from '../shell/session.js';
import { Dialog, Field, Form, type FormText, TextArea } from '../ui/form.js';
import { Boundary, Loading } from '../ui/states.js';
import { labelOf } from './actions.js';
import { TaskFields, taskFieldsIn } from './task-fields.js';

const ResultForm = lazy(() => import('./result-form.js'));

const WITH_REASON: LifecycleCommandName[] = ['block', 'cancel', 'refuse', 'request_auth'];

export function CommandDialog({
  task,
  name,
  onClose,
}: {
  task: Task;
  name: LifecycleCommandName;
  onClose: () => void;
}) {
  const { client } = useSession();
  const [, navigate] = useLocation();
  // The command is about the task as it was when this opened, whatever has streamed in since.
  const [seen] = useState(task);
  const [version, setVersion] = useState(task.version);
  const [result, setResult] = useState<unknown>(task.result ?? undefined);
  const remark = WITH_REASON.includes(name) ? 'reason' : name === 'fail' ? 'error' : 'note';

  function inputIn(text: FormText): object {
    const common = { expected_version: version, [remark]: text('remark') || undefined };
    switch (name) {
      // Another reviewer's approval is no conflict, but work that was handed in anew is.
      case 'approve':
        return { ...common, expected_version: undefined, review_round: seen.review_round };
      case 'assign':
        return { ...common, assignee: text('assignee') };
      case 'delegate':
        return taskFieldsIn(text);
      case 'review':
        return {
          ...common,
          outcome: text('outcome') || undefined,
          result: text('json') ? (JSON.parse(text('json')) as unknown) : result,
        };
      case 'edit': {
        const changed = Object.entries(taskFieldsIn(text)).filter(
          ([field, value]) => !sameJson(value, seen[field as keyof Task]),
        );
        return { ...common, changes: Object.fromEntries(changed) };
      }
      default:
        return common;
    }
  }

  async function send(text: FormText) {
    try {
      await client.tasks.send(task.id, name, inputIn(text));
      if (name === 'delete') navigate('/');
    } catch (error) {
      // They have now been told, so sending it again is a decision.
      if (hasCode(error, 'version_conflict')) setVersion((await client.tasks.get(task.id)).version);
      throw error;
    }
  }

  return (
    <Dialog title={labelOf(name)} onClose={onClose}>
      <Form action={name === 'edit' ? 'Save' : labelOf(name)} onSubmit={send} onDone={onClose}>
        {name === 'delete' && <p>This removes the task for good.</p>}
        {name === 'assign' && <Field label="Assignee" name="assignee" required />}
        {name === 'review' && seen.possible_outcomes && (
          <fieldset className="line wrap">
            <legend>Outcome</legend>
            {seen.possible_outcomes.map((outcome) => (
              <label key={outcome} className="choice">
                <input type="radio" name="outcome" value={outcome} required />
                {outcome}
              </label>
            ))}
          </fieldset>
        )}
        {name === 'review' && seen.result_schema && (
          <Boundary fallback={<TextArea label="Result, as JSON" name="json" />}>
            <Suspense fallback={<Loading />}>
              <ResultForm schema={seen.result_schema} value={result} onChange={setResult} />
            </Suspense>
          </Boundary>
        )}
        {name === 'edit' || name === 'delegate' ? (
          <TaskFields task={name === 'edit' ? seen : undefined} />
        ) : (
          <TextArea label={remark === 'note' ? 'Note' : 'Reason'} name="remark" />
        )}
      </Form>
    </Dialog>
  );
}
