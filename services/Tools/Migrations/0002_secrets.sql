create table secrets (
    tenant     text not null,
    name       text collate "C" not null,
    value      bytea not null, -- encrypted
    updated_at timestamptz not null default now(),
    primary key (tenant, name)
);
