-- What a person has allowed one MCP client. Its tokens are not stored: each names this row.
create table grants (
    id         text collate "C" primary key,
    tenant     text not null references tenants,
    key_id     text collate "C" not null,
    user_id    text not null,
    caller     json not null,
    client     text not null,
    site       text not null,
    generation int not null default 0, -- 0 until its code is redeemed, then one more with each refresh
    created_at timestamptz not null default now(),
    renewed_at timestamptz not null default now(),
    expires_at timestamptz not null,   -- unless it is renewed
    ends_at    timestamptz             -- even if it is
);
create index grants_of_tenant on grants (tenant, id);
create index grants_of_holder on grants (key_id, user_id);
create index grants_by_expiry on grants (expires_at);
