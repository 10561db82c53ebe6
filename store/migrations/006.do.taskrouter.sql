alter table workspaces
  add column sid text not null unique default 'WS' || md5(gen_random_uuid()::text),
  add column updated_at timestamptz not null default now(),
  add column deleted_at timestamptz,
  add column event_callback_url text,
  add column events_filter text,
  -- Here and below: whether the API that took the URL listened only on loopback. A worker elsewhere cannot know.
  add column loopback_allowed boolean not null default false;

create table route_callbacks (
  workspace text not null,
  route text not null,
  url text,
  fallback_url text,
  loopback_allowed boolean not null,
  primary key (workspace, route),
  foreign key (workspace, route) references routes on delete cascade
);

-- A task whose id is not a SID has the hash of its id as one.
create index tasks_by_sid on tasks (workspace, md5(id));
create index tasks_by_closing on tasks (workspace, closed_at) where closed_at is not null;
create index events_by_time on events (workspace, at, seq);

-- The callbacks that are still to be made. Those of one lane go in order.
create table taskrouter_callbacks (
  seq bigint generated always as identity primary key,
  workspace text not null,
  kind text not null,
  lane text not null,
  event_seq bigint not null,
  attempts integer not null default 0,
  due_at timestamptz not null default now()
);

create index taskrouter_callbacks_by_lane on taskrouter_callbacks (workspace, kind, lane, seq);
create index taskrouter_callbacks_by_age on taskrouter_callbacks (workspace, kind, seq);

-- In the transaction that publishes the events, so that none is missed, and a workspace without callbacks costs nothing more.
create function queue_taskrouter_callbacks() returns trigger language plpgsql as $$
begin
  insert into taskrouter_callbacks (workspace, kind, lane, event_seq)
  select workspace, kind, lane, event_seq from (
    select position, published.workspace, 'assignment' as kind, event_seq::text as lane, event_seq from published
    where type = 'offer.created' and exists (
      select from route_callbacks
      where route_callbacks.workspace = published.workspace and coalesce(url, fallback_url) is not null
        and route = (select data ->> 'route' from events where seq = event_seq))
    union all
    select position, workspace, 'event', coalesce(task_id, ''), event_seq from published
    join workspaces on workspaces.id = workspace where event_callback_url is not null
  ) wanted
  order by position;
  if found then perform pg_notify('taskrouter_callbacks', ''); end if;
  return null;
end $$;

create trigger queue_taskrouter_callbacks after insert on event_log referencing new table as published
  for each statement execute function queue_taskrouter_callbacks();
