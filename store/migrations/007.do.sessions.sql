-- The console's sessions and one-time links. The key is sealed with the token, of which only a hash is kept.
create table console_tokens (
  token_hash bytea primary key,
  kind text not null check (kind in ('session', 'link')),
  sealed_key text not null,
  expires_at timestamptz not null
);

create index console_tokens_by_expiry on console_tokens (expires_at);
