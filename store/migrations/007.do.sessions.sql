-- The console's sessions and one-time links. The key is sealed with the token, of which only a hash is kept.
create table console_tokens (
  token_hash bytea primary key,
  kind text not null check (kind in ('session', 'link')),
  sealed text not null,
  expires_at timestamptz not null
);

create index console_tokens_by_expiry on console_tokens (expires_at);

-- Signing in through the OIDC provider makes a key that expires, so that it is listed and revoked like any other.
alter table api_keys
  add column subject text,
  add column expires_at timestamptz,
  add check ((subject is null) = (expires_at is null));

create index api_keys_by_expiry on api_keys (expires_at) where expires_at is not null;
