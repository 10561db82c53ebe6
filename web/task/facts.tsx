import { Fragment, type ReactNode } from 'react';
import { Link } from 'wouter';
import { taskWorkflowId } from '../../shared/tasks/address.js';
import type { Task } from '../../shared/tasks/task.js';
import { consoleSettings } from '../shell/api.js';
import { useApi } from '../shell/session.js';
import { Avatar, PriorityMark, StatusMark, Time } from '../ui/marks.js';
import { asText, words } from '../ui/words.js';

export function Pairs({ pairs }: { pairs: Record<string, ReactNode> }) {
  return (
    <dl>
      {Object.entries(pairs).map(([name, value]) =>
        value ? (
          <Fragment key={name}>
            <dt>{name}</dt>
            <dd>{value}</dd>
          </Fragment>
        ) : null,
      )}
    </dl>
  );
}

export function Values({ of }: { of: unknown }) {
  if (typeof of !== 'object' || of === null || Array.isArray(of))
    return <p className="prose">{asText(of)}</p>;
  return (
    <Pairs pairs={Object.fromEntries(Object.entries(of).map(([name, value]) => [name, asText(value)]))} />
  );
}

export function TaskLink({ id }: { id: string }) {
  const { data: task } = useApi(['task', id], ({ tasks }) => tasks.get(id));
  return (
    <div className="line">
      <Link href={`/tasks/${id}`} className="clip grow">
        {task?.title ?? id}
      </Link>
      {task && <StatusMark status={task.status} />}
    </div>
  );
}

export function Facts({ task }: { task: Task }) {
  const workflows = useApi(['console'], consoleSettings).data?.temporal_workflows_url;
  return (
    <aside className="stack" aria-label="Details">
      <Pairs
        pairs={{
          Status: <StatusMark status={task.status} />,
          Priority: (
            <span className="line">
              <PriorityMark priority={task.priority} />
              {words(task.priority)}
            </span>
          ),
          Assignee: (
            <span className="line">
              <Avatar agent={task.assigned_to} />
              {task.assigned_to ?? 'Nobody'}
            </span>
          ),
          Reviewers: task.reviewers.join(', '),
          Approvals:
            task.required_approvals > 0 && `${task.received_approvals} of ${task.required_approvals}`,
          'Approved by': task.approvals.map(({ actor }) => actor).join(', '),
          Outcome: task.outcome,
          Project: task.project,
          Type: task.type,
          Queue: task.routing?.queue,
          Skills: task.required_skills.join(', '),
          Cost: task.cost,
          Due: task.deadline && <Time at={task.deadline} />,
          Parent: task.parent_task_id && (
            <Link href={`/tasks/${task.parent_task_id}`}>{task.parent_task_id}</Link>
          ),
          Created: (
            <>
              <Time at={task.created_at} /> by {task.created_by}
            </>
          ),
        }}
      />
      {workflows && (
        <a href={`${workflows}/${encodeURIComponent(taskWorkflowId(task))}`} target="_blank" rel="noreferrer">
          Open in Temporal
        </a>
      )}
    </aside>
  );
}
