-- Events in the order in which they were published. Unlike `events.seq`, a position is given out after the
-- event's transaction has committed, by one publisher at a time, so no lower one can appear later.
create table event_log (
  position bigint primary key,
  event_seq bigint not null,
  workspace text not null,
  type text not null,
  task_id text,
  project text,
  assignee text,
  previous_assignee text,
  size integer not null
);

create index event_log_by_workspace on event_log (workspace, position);
create index event_log_by_type on event_log (workspace, type, position);
create index event_log_by_task on event_log (workspace, task_id, position) where task_id is not null;
create index event_log_by_project on event_log (workspace, project, position) where project is not null;
create index event_log_by_assignee on event_log (workspace, assignee, position) where assignee is not null;
create index event_log_by_previous_assignee on event_log (workspace, previous_assignee, position)
  where previous_assignee is not null;

-- How far each follower of the log has come, and which relay is working for it.
create table event_cursors (
  name text primary key,
  position bigint not null,
  holder uuid,
  held_until timestamptz not null default '-infinity'
);

create table webhooks (
  id text primary key,
  workspace text not null references workspaces,
  url text not null,
  events text[],
  description text,
  secret text not null,
  -- Whether the API that took the URL listened only on loopback. A worker elsewhere cannot know that.
  loopback_allowed boolean not null,
  paused_reason text,
  -- These three are about the time since the last success.
  failing_since timestamptz,
  failed_deliveries integer not null default 0,
  last_error text,
  rests_until timestamptz not null default '-infinity',
  created_at timestamptz not null default now()
);

create index webhooks_by_workspace on webhooks (workspace, created_at, id);

-- Both the queue and the log. A lane is a task's id, or empty for the events that are about no task. Only the
-- first pending delivery of a lane has a `due_at`; whoever changes a lane first locks the webhook's row.
create table webhook_deliveries (
  id bigint generated always as identity primary key,
  webhook_id text not null references webhooks on delete cascade,
  event_seq bigint not null,
  lane text not null,
  status text not null default 'pending',
  due_at timestamptz,
  attempt_count integer not null default 0,
  attempts jsonb not null default '[]',
  created_at timestamptz not null default now(),
  finished_at timestamptz
);

create index webhook_deliveries_by_age on webhook_deliveries (webhook_id, id);
create index webhook_deliveries_by_lane on webhook_deliveries (webhook_id, lane, id) where status = 'pending';
create index webhook_deliveries_due on webhook_deliveries (webhook_id, due_at, id) where due_at is not null;
create index webhook_deliveries_finished on webhook_deliveries (webhook_id, finished_at) where finished_at is not null;

create function queue_webhook_deliveries(workspaces text[], after_position bigint, last_position bigint) returns void
language plpgsql set plan_cache_mode = force_custom_plan as $$
begin
  perform from webhooks where workspace = any(workspaces) order by id for no key update;
  if not found then return; end if;

  insert into webhook_deliveries (webhook_id, event_seq, lane, due_at)
  select webhook_id, event_seq, lane,
    case when place = 1 and not exists (
      select from webhook_deliveries earlier
      where earlier.webhook_id = wanted.webhook_id and earlier.lane = wanted.lane and earlier.status = 'pending'
    ) then now() end
  from (
    select webhooks.id as webhook_id, position, event_seq, coalesce(task_id, '') as lane,
      row_number() over (partition by webhooks.id, task_id order by position) as place
    from event_log join webhooks using (workspace)
    where position > after_position and position <= last_position
      and (webhooks.events is null or webhooks.events && array[type, split_part(type, '.', 1) || '.*'])
  ) wanted
  order by position;
  if found then perform pg_notify('webhook_deliveries', ''); end if;
end $$;

-- Moves up to `most` events from the outbox to the log and to the webhooks' queues, and returns how many.
-- It is a function so that the lock is never held across a round trip, and each statement after the lock
-- sees what the publisher before it wrote. The outbox swings between empty and long, so no plan is kept.
create function publish_events(most integer) returns integer
language plpgsql set plan_cache_mode = force_custom_plan as $$
declare
  head bigint;
  published integer;
  workspaces text[];
begin
  if not exists (select from event_outbox) then return 0; end if;
  perform pg_advisory_xact_lock(hashtextextended('event log', 0));
  select coalesce(max(position), 0) into head from event_log;

  with taken as (
    delete from event_outbox
    where event_seq = any(array(select event_seq from event_outbox order by event_seq limit most))
    returning event_seq
  ), logged as (
    insert into event_log (position, event_seq, workspace, type, task_id, project, assignee, previous_assignee, size)
    select head + row_number() over (order by seq), seq, workspace, type, task_id, project, assignee,
      data ->> 'previous_assignee', 300 + octet_length(data::text) + coalesce(octet_length(note), 0)
    from events where seq = any(array(select event_seq from taken))
    returning workspace
  )
  select count(*), array_agg(distinct workspace) into published, workspaces from logged;

  if published > 0 then
    perform queue_webhook_deliveries(workspaces, head, head + published);
    perform pg_notify('event_log', '');
  end if;
  return published;
end $$;

-- A stream outlives the check of its key, so it must hear when the key is revoked.
create function announce_revocation() returns trigger language plpgsql as $$
begin
  perform pg_notify('revoked_keys', encode(old.key_hash, 'hex'));
  return null;
end $$;

create trigger announce after delete on api_keys for each row execute function announce_revocation();
