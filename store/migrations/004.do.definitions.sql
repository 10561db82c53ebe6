-- `definition` is the whole definition, as the API returns it.
create table definitions (
  workspace text not null references workspaces,
  id text not null,
  seq bigint generated always as identity,
  name text not null,
  workflow_type text not null,
  definition json not null,
  primary key (workspace, id)
);

create index definitions_by_age on definitions (workspace, seq);

create table definition_snapshots (
  workspace text not null,
  definition_id text not null,
  version integer not null,
  content_hash text not null,
  snapshot json not null,
  saved_by text not null,
  saved_at timestamptz not null,
  primary key (workspace, definition_id, version),
  foreign key (workspace, definition_id) references definitions on delete cascade
);

create table subworkflows (
  workspace text not null references workspaces,
  id text not null,
  version text not null,
  -- Sorts 1.10.0 after 1.9.0.
  precedence integer[] not null generated always as (string_to_array(version, '.')::integer[]) stored,
  name text not null,
  description text not null,
  input_count integer not null,
  output_count integer not null,
  subworkflow json not null,
  primary key (workspace, id, version)
);

-- Each node that calls a subworkflow. Its parent is either a definition or another published subworkflow.
create table subworkflow_pins (
  seq bigint generated always as identity primary key,
  workspace text not null,
  subworkflow_id text not null,
  version text not null,
  node_id text not null,
  definition_id text,
  caller_id text,
  caller_version text,
  check ((definition_id is null) <> (caller_id is null)),
  foreign key (workspace, subworkflow_id, version) references subworkflows,
  foreign key (workspace, definition_id) references definitions on delete cascade,
  foreign key (workspace, caller_id, caller_version) references subworkflows on delete cascade
);

create index pins_by_subworkflow on subworkflow_pins (workspace, subworkflow_id, version);
create index pins_by_definition on subworkflow_pins (workspace, definition_id);
create index pins_by_caller on subworkflow_pins (workspace, caller_id, caller_version);

-- An execution outlives its definition: `sources` holds that and its subworkflows, as they were at activation.
create table executions (
  workspace text not null references workspaces,
  id text not null,
  seq bigint generated always as identity,
  definition_id text not null,
  definition_revision integer not null,
  request_id text,
  name text not null,
  project text not null,
  context json not null,
  activated_by text not null,
  status text not null,
  error text,
  version integer not null,
  created_at timestamptz not null,
  updated_at timestamptz not null,
  completed_at timestamptz,
  sources json not null,
  primary key (workspace, id),
  unique (workspace, definition_id, request_id)
);

create index executions_by_definition on executions (workspace, definition_id, seq);
create index executions_by_age on executions (workspace, seq);

create table execution_nodes (
  workspace text not null,
  execution_id text not null,
  position integer not null,
  path text not null,
  node_type text not null,
  label text not null,
  -- The id of its task or of its subworkflow's frame, whether or not that is made yet.
  child_id text,
  status text not null,
  -- The rest of what the rules remember of it.
  state json not null,
  -- False inside a call that never began.
  listed boolean not null,
  primary key (workspace, execution_id, position),
  foreign key (workspace, execution_id) references executions on delete cascade
);

create unique index execution_nodes_by_child on execution_nodes (workspace, child_id);
create index execution_nodes_at_work on execution_nodes (workspace, execution_id) where status = 'task_created';

-- Child workflows that a frame's workflow has yet to start.
create table execution_launches (
  workspace text not null,
  execution_id text not null,
  frame text not null,
  child_id text not null,
  position integer not null,
  -- The fields of an assign command, sent once the child is there to take it.
  assign json,
  primary key (workspace, child_id),
  foreign key (workspace, execution_id) references executions on delete cascade
);

create index execution_launches_by_frame on execution_launches (workspace, execution_id, frame, position);
