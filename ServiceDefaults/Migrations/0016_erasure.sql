-- Empty in the rows of an earlier version, which hold only digests and are gone within a day.
alter table idempotency_keys
    add tenant  text not null default '',
    add user_id text not null default '';

-- Who has been erased lately. Each pass of an erasure draws a new number, and numbers are committed in order.
create sequence erasure_numbers;
create table erased_users (
    digest    text primary key, -- of the tenant and the user, under a key
    number    bigint not null unique,
    erasure   text not null,
    erased_at timestamptz not null
);

-- The service's replicas.
create table erasure_watchers (
    id       uuid primary key,
    seen_at  timestamptz not null,
    answered bigint not null -- up to this number, it has stopped those users' work and forgotten them
);

-- Written with each deletion, so that a receipt is right after a crash.
create table erasure_tallies (
    erasure    text not null,
    kind       text not null,
    count      bigint not null,
    created_at timestamptz not null default now(),
    primary key (erasure, kind)
);
