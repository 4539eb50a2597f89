-- Receipts. While an erasure is under way, the user's id is in its job, which has the same id, and nowhere else.
create table erasures (
    id           text collate "C" primary key,
    tenant       text not null references tenants,
    digest       text not null, -- of the tenant and the user, under a key
    key_id       text not null,
    requested_at timestamptz not null default now(),
    completed_at timestamptz,
    erased       json -- counts by service and kind
);
create unique index erasures_under_way on erasures (digest) where completed_at is null;
create index erasures_of_tenant on erasures (tenant, id);
create index erasures_of_user on erasures (digest, id);
