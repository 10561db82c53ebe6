create extension if not exists pg_trgm;

create table workspaces (
  id text primary key,
  name text not null,
  created_at timestamptz not null default now()
);

insert into workspaces (id, name) values ('default', 'default');

create table api_keys (
  id text primary key,
  workspace text not null references workspaces,
  agent text not null,
  role text not null,
  key_hash bytea not null unique,
  created_at timestamptz not null default now()
);

-- `task` is the whole task, as the API returns it. The other columns repeat what lists filter and sort on.
create table tasks (
  workspace text not null references workspaces,
  id text not null,
  seq bigint generated always as identity,
  version integer not null,
  status text not null,
  priority_level smallint not null,
  type text not null,
  project text,
  assigned_to text,
  reviewers text[] not null,
  parent_task_id text,
  idempotency_key text,
  deadline timestamptz,
  created_at timestamptz not null,
  updated_at timestamptz not null,
  closed_at timestamptz,
  task json not null,
  primary key (workspace, id)
);

create unique index tasks_by_idempotency_key on tasks (workspace, idempotency_key) where idempotency_key is not null;
create index tasks_by_age on tasks (workspace, created_at, seq);
create index tasks_by_status on tasks (workspace, status, created_at, seq);
create index tasks_by_assignee on tasks (workspace, assigned_to, status, created_at, seq) where assigned_to is not null;
create index tasks_by_project on tasks (workspace, project, created_at, seq) where project is not null;
create index tasks_by_parent on tasks (workspace, parent_task_id) where parent_task_id is not null;
create index tasks_by_priority on tasks (workspace, priority_level, (-seq));
create index tasks_by_deadline on tasks (workspace, coalesce(deadline, 'infinity'), seq);
create index tasks_by_deadline_descending on tasks (workspace, coalesce(deadline, '-infinity'), seq);
create index closed_tasks_by_reviewer on tasks using gin (reviewers) where closed_at is not null;

-- Open tasks are the newest few. In an index of all tasks, a list of them would first pass years of closed ones.
create index open_tasks_by_age on tasks (workspace, created_at, seq) where closed_at is null;
create index open_tasks_by_status on tasks (workspace, status, priority_level, (-seq)) where closed_at is null;
create index open_tasks_by_assignee on tasks (workspace, assigned_to, priority_level, (-seq))
  where closed_at is null and assigned_to is not null;
create index open_tasks_by_reviewer on tasks using gin (reviewers) where closed_at is null;
-- Otherwise the planner multiplies the two columns' shares, and expects far too few open tasks of a status.
create statistics open_statuses (mcv) on status, closed_at from tasks;

-- Apart from `tasks`, so that a change of state does not index the text again.
create table task_texts (
  workspace text not null,
  task_id text not null,
  text text not null,
  primary key (workspace, task_id),
  foreign key (workspace, task_id) references tasks on delete cascade
);

create index task_texts_by_trigram on task_texts using gin (text gin_trgm_ops);

create table task_dependencies (
  workspace text not null,
  task_id text not null,
  depends_on text not null,
  primary key (workspace, task_id, depends_on),
  foreign key (workspace, task_id) references tasks on delete cascade
);

create index task_dependents on task_dependencies (workspace, depends_on);

-- Workflows that are signalled when a task changes status or is deleted.
create table task_watchers (
  workspace text not null,
  task_id text not null,
  workflow_id text not null,
  primary key (workspace, task_id, workflow_id),
  foreign key (workspace, task_id) references tasks on delete cascade
);

-- Keeps an old signal or a repeated request from bringing a deleted task back.
create table task_tombstones (
  workspace text not null references workspaces,
  id text not null,
  idempotency_key text,
  deleted_at timestamptz not null default now(),
  primary key (workspace, id),
  unique (workspace, idempotency_key)
);

-- The first answer to each request. There is no foreign key: an answer outlives its task, or never had one.
create table outcomes (
  workspace text not null,
  task_id text not null,
  request_id text not null,
  -- The command and its actor, to tell a repeat from another request with the same id.
  signature text not null,
  outcome json not null,
  at timestamptz not null default now(),
  primary key (workspace, task_id, request_id)
);

-- The notice names the request. After a line break comes the answer, if it fits, which spares the API a read.
create function announce_outcome() returns trigger language plpgsql as $$
declare
  request text := new.workspace || ' ' || new.task_id || ' ' || new.request_id || chr(10);
  notice text := request || json_build_object('signature', new.signature, 'outcome', new.outcome);
begin
  perform pg_notify('outcomes', case when octet_length(notice) < 8000 then notice else request end);
  return null;
end $$;

create trigger announce after insert on outcomes for each row execute function announce_outcome();

-- `seq` orders the events of one task, which are written under its row lock. Across tasks it can commit out of order.
create table events (
  seq bigint generated always as identity primary key,
  id uuid not null default gen_random_uuid(),
  type text not null,
  workspace text not null,
  task_id text,
  version integer,
  at timestamptz not null,
  actor text,
  from_state text,
  to_state text,
  note text,
  data json not null,
  -- Those of the task just after the event, for readers to filter on.
  project text,
  assignee text
);

create index events_by_task on events (workspace, task_id, seq);

create table event_outbox (
  event_seq bigint primary key
);

-- A trigger, so that no event can be written without its outbox row.
create function queue_event() returns trigger language plpgsql as $$
begin
  insert into event_outbox (event_seq) values (new.seq);
  perform pg_notify('event_outbox', '');
  return null;
end $$;

create trigger queue after insert on events for each row execute function queue_event();

-- Signals on their way to workflows. A row without a signal asks only that the workflow be running.
create table signal_outbox (
  seq bigint generated always as identity primary key,
  workflow_id text not null,
  signal text,
  payload json,
  queued_at timestamptz not null default now(),
  attempts integer not null default 0,
  due_at timestamptz not null default now()
);

create index signal_outbox_by_workflow on signal_outbox (workflow_id, seq);

create function announce_signal() returns trigger language plpgsql as $$
begin
  perform pg_notify('signal_outbox', '');
  return null;
end $$;

create trigger announce after insert on signal_outbox for each row execute function announce_signal();
