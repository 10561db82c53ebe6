alter table workspaces add column routing_settings json not null default '{}';

alter table tasks
  add column channel text not null default 'default',
  add column route text,
  add column is_routed boolean not null default false,
  add column base_priority integer not null default 10,
  add column in_line_since timestamptz not null default now();

create index tasks_to_pull on tasks (workspace, (-base_priority), in_line_since, seq) where status = 'created' and not is_routed;
create index tasks_by_route on tasks (workspace, route) where route is not null and closed_at is null;

-- In the next five tables, `doc` is the thing as the API returns it, and a name is unique in any case.
create table presences (
  workspace text not null references workspaces,
  id text not null,
  sid text not null,
  name text not null,
  seq bigint generated always as identity,
  doc json not null,
  primary key (workspace, id),
  unique (workspace, sid)
);

create unique index on presences (workspace, lower(name));

create table channels (like presences including all, foreign key (workspace) references workspaces);
create table routes (like presences including all, foreign key (workspace) references workspaces);

create table queues (
  like presences including all,
  reads_presence boolean not null default false,
  foreign key (workspace) references workspaces
);

create table agents (
  like presences including all,
  presence text not null,
  reports_to text,
  -- For each rotation, the number of the agent's last offer in it.
  turns jsonb not null default '{}',
  heartbeat_due_at timestamptz,
  foreign key (workspace) references workspaces
);

create index agents_by_presence on agents (workspace, presence);
create index agents_by_heartbeat on agents (heartbeat_due_at) where heartbeat_due_at is not null;

create sequence agent_turns;

create table route_versions (
  workspace text not null,
  route text not null,
  version integer not null,
  plan json not null,
  queues text[] not null,
  key uuid not null unique default gen_random_uuid(),
  primary key (workspace, route, version),
  foreign key (workspace, route) references routes on delete cascade
);

create table queue_members (
  workspace text not null,
  queue text not null,
  agent text not null,
  primary key (workspace, queue, agent)
);

-- Who could be offered a task on a channel right now. The lowest turn has gone longest without an offer.
create table free_agents (
  workspace text not null,
  channel text not null,
  agent text not null,
  turn bigint not null,
  primary key (workspace, agent, channel)
);

create index free_agents_by_turn on free_agents (workspace, channel, turn);

-- Kept for unregistered agents too, so that registering one does not forget what they spent.
create table agent_costs (
  workspace text not null,
  agent text not null,
  total_cost double precision not null,
  primary key (workspace, agent)
);

-- The tasks that are on a route. A line is a queue's id, or "agent:" and an agent's. Its order is `rank_1`,
-- `rank_2`, `seq`. There is no foreign key here or on offers: an agent's side must never wait for a task's row.
create table tickets (
  workspace text not null,
  task_id text not null,
  seq bigint generated always as identity,
  line text not null,
  channel text not null,
  is_lifo boolean not null,
  priority integer not null,
  in_line_since_ms bigint not null,
  rank_1 bigint generated always as (case when is_lifo then 0 else -priority end) stored,
  rank_2 bigint generated always as (case when is_lifo then -in_line_since_ms else in_line_since_ms end) stored,
  is_offered boolean not null,
  entered_at timestamptz not null,
  -- After this the workflow is about to move the task on, so no more offers are made.
  valid_until timestamptz not null,
  route text,
  route_version integer,
  ticket json not null,
  primary key (workspace, task_id)
);

create index tickets_in_line on tickets (workspace, line, channel, rank_1, rank_2, seq) where not is_offered;
create index tickets_by_age on tickets (workspace, line, entered_at);
create index tickets_by_route on tickets (workspace, route, route_version);

create table offers (
  id text primary key,
  seq bigint generated always as identity,
  workspace text not null,
  task_id text not null,
  agent text not null,
  channel text not null,
  queue text,
  status text not null default 'pending',
  reason text,
  version integer not null default 1,
  round integer not null,
  -- False where the offer ends with its step, before the agent has had the route's full time to answer.
  runs_full_time boolean not null,
  previous_presence text,
  expires_at timestamptz,
  paused_until timestamptz,
  created_at timestamptz not null,
  updated_at timestamptz not null
);

create index offers_by_age on offers (workspace, seq);
create index offers_by_task on offers (workspace, task_id, seq);
create index offers_by_agent on offers (workspace, agent, seq);
create index offers_pausing on offers (workspace, agent, paused_until) where paused_until is not null;
create index offers_holding_slots on offers (workspace, agent) where status in ('pending', 'wrapping');

-- A task that `next` has picked for an agent. It keeps others who ask from picking the same one, and lets a
-- repeated request find its task again.
create table pulls (
  seq bigint generated always as identity primary key,
  workspace text not null,
  agent text not null,
  request_id text not null,
  task_id text not null,
  held_until timestamptz not null,
  unique (workspace, agent, request_id)
);

create index pulls_by_task on pulls (workspace, task_id);

-- Whether any of these agents is registered. Registering takes this lock exclusively, so it either counts
-- what the caller is about to write or is seen here. In a function, the read comes after the wait for the lock.
create function any_agent_registered(in_workspace text, ids text[]) returns boolean language plpgsql as $$
begin
  perform pg_advisory_xact_lock_shared(hashtextextended('registration ' || in_workspace, 0));
  return exists (select from agents where workspace = in_workspace and id = any(ids));
end $$;

create function announce_work() returns trigger language plpgsql as $$
begin
  perform pg_notify('work', new.workspace);
  return null;
end $$;

create trigger announce_new after insert on tasks
  for each row when (new.status = 'created') execute function announce_work();
create trigger announce_changed after update on tasks
  for each row when (new.status in ('created', 'completed')) execute function announce_work();
create trigger announce after insert or update of doc on agents for each row execute function announce_work();

create function announce_heartbeat_due() returns trigger language plpgsql as $$
begin
  perform pg_notify('agent_heartbeats', '');
  return null;
end $$;

create trigger announce_due after update of heartbeat_due_at on agents
  for each row when (new.heartbeat_due_at < coalesce(old.heartbeat_due_at, 'infinity'))
  execute function announce_heartbeat_due();

create function seed_routing(in_workspace text) returns void language plpgsql as $$
declare
  at text := to_char(now() at time zone 'utc', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"');
begin
  insert into presences (workspace, id, sid, name, doc)
  select in_workspace, id, sid, name,
    json_build_object('id', id, 'sid', sid, 'name', name, 'created_at', at, 'updated_at', at, 'available', id = 'available')
  from (
    select id, initcap(id) as name, 'WA' || md5(gen_random_uuid()::text) as sid
    from unnest(array['offline', 'available', 'unavailable']) id
  ) seeded;

  insert into channels (workspace, id, sid, name, doc)
  select in_workspace, id, sid, name,
    json_build_object('id', id, 'sid', sid, 'name', name, 'created_at', at, 'updated_at', at, 'own_rotation', false)
  from (
    select id, case id when 'sms' then 'SMS' else initcap(id) end as name, 'TC' || md5(gen_random_uuid()::text) as sid
    from unnest(array['default', 'voice', 'sms', 'chat', 'video']) id
  ) seeded;
end $$;

create function seed_new_workspace() returns trigger language plpgsql as $$
begin
  perform seed_routing(new.id);
  return null;
end $$;

create trigger seed_routing after insert on workspaces for each row execute function seed_new_workspace();

select seed_routing(id) from workspaces;
