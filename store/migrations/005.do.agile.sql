-- `given` is what the workspace set, and `config` that with the defaults. `board` repeats the limits in force, for the guard.
create table workflow_configs (
  workspace text primary key references workspaces,
  given json not null,
  config json not null,
  board json not null
);

create table templates (
  workspace text not null references workspaces,
  name text not null,
  template json not null,
  primary key (workspace, name)
);

-- Its keys repeat, so Postgres packs it into a few pages, and the board counts a long column from those alone.
create index tasks_to_count on tasks (workspace, status, project);
create index tasks_by_completion on tasks (workspace, closed_at) where status = 'completed';
create index events_of_flow on events (workspace, at) where type in ('task.created', 'task.state_changed', 'task.deleted');

-- `sprint` is the sprint as the API returns it. `members` and `run` hold its counters.
create table sprints (
  workspace text not null references workspaces,
  id text not null,
  sprint_number integer not null,
  request_id text,
  status text not null,
  department text,
  activated_at timestamptz,
  sprint json not null,
  members json not null,
  run json,
  velocity json,
  primary key (workspace, id),
  unique (workspace, sprint_number),
  unique (workspace, request_id)
);

-- The first answer to each request.
create table sprint_outcomes (
  workspace text not null,
  sprint_id text not null,
  request_id text not null,
  outcome json not null,
  primary key (workspace, sprint_id, request_id),
  foreign key (workspace, sprint_id) references sprints
);

create function announce_sprint_outcome() returns trigger language plpgsql as $$
begin
  perform pg_notify('sprint_outcomes', new.workspace || ' ' || new.sprint_id);
  return null;
end $$;

create trigger announce after insert on sprint_outcomes for each row execute function announce_sprint_outcome();

create table meetings (
  seq bigint generated always as identity,
  workspace text not null,
  sprint_id text not null,
  ceremony text not null,
  number integer not null,
  meeting json not null,
  primary key (workspace, sprint_id, ceremony, number),
  foreign key (workspace, sprint_id) references sprints
);

create index meetings_in_order on meetings (workspace, sprint_id, seq);
