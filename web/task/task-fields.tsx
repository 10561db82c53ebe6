import { PRIORITIES, type Priority } from '../../shared/tasks/fields.js';
import type { Task } from '../../shared/tasks/task.js';
import { Field, type FormText, Select, TextArea } from '../ui/form.js';
import { listIn } from '../ui/words.js';

export function TaskFields({ task }: { task?: Task }) {
  return (
    <>
      <Field label="Title" name="title" defaultValue={task?.title} required />
      <TextArea label="Description" name="description" defaultValue={task?.description} />
      <div className="pair">
        <Select
          label="Priority"
          name="priority"
          options={PRIORITIES}
          defaultValue={task?.priority ?? 'medium'}
        />
        <Field label="Project" name="project" defaultValue={task?.project ?? ''} />
        <Field
          label="Reviewers"
          name="reviewers"
          placeholder="ben, cho"
          defaultValue={task?.reviewers.join(', ')}
        />
        <Field
          label="Approvals needed"
          name="required_approvals"
          type="number"
          min={0}
          defaultValue={task?.required_approvals}
        />
      </div>
    </>
  );
}

export const taskFieldsIn = (text: FormText) => ({
  title: text('title'),
  description: text('description'),
  priority: text('priority') as Priority,
  project: text('project') || null,
  reviewers: listIn(text('reviewers')),
  required_approvals: text('required_approvals') ? Number(text('required_approvals')) : null,
});
