-- Heartbeats move `expires_at` here alone, so they touch neither the task's row nor its workflow.
create table task_leases (
  workspace text not null,
  task_id text not null,
  lease_id text not null,
  seconds double precision not null,
  expires_at timestamptz not null,
  primary key (workspace, task_id),
  foreign key (workspace, task_id) references tasks on delete cascade
);

create index task_leases_by_expiry on task_leases (expires_at);

create function announce_lease() returns trigger language plpgsql as $$
begin
  perform pg_notify('task_leases', '');
  return null;
end $$;

create trigger announce after insert on task_leases for each row execute function announce_lease();

create table resource_locks (
  workspace text not null,
  -- A path can be longer than an index entry may be.
  resource_hash text not null,
  task_id text not null,
  primary key (workspace, resource_hash),
  foreign key (workspace, task_id) references tasks on delete cascade
);

create index resource_locks_by_task on resource_locks (workspace, task_id);

create function announce_freed() returns trigger language plpgsql as $$
begin
  perform pg_notify('work', old.workspace);
  return null;
end $$;

create trigger announce after delete on resource_locks for each row execute function announce_freed();

create table groups (
  workspace text not null references workspaces,
  id text not null,
  seq bigint generated always as identity,
  request_id text,
  doc json not null,
  primary key (workspace, id)
);

-- The tasks of the groups that are running. A task that is not yet released cannot be started.
create table group_gates (
  workspace text not null,
  task_id text not null,
  group_id text not null,
  max_concurrency integer,
  is_released boolean not null default false,
  -- Whom the task is kept for, until the group's assign has been answered.
  agent_id text,
  -- Why that assign was refused.
  refusal text,
  primary key (workspace, task_id)
);

create index group_gates_by_group on group_gates (workspace, group_id);
create trigger announce after update or delete on group_gates for each row execute function announce_freed();
