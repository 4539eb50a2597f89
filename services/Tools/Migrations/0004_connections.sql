create table connections (
    tenant        text not null,
    name          text collate "C" not null,
    id            uuid not null default gen_random_uuid(), -- tells it from an earlier one of the same name
    revision      int not null default 1, -- rises when the grants are dropped
    per_user      boolean not null,
    definition    json not null,
    client_secret bytea, -- encrypted
    primary key (tenant, name)
);

-- A grant that ends keeps its row, so that a link which was used stays used.
create table grants (
    tenant           text not null,
    name             text collate "C" not null,
    user_id          text not null, -- empty for the tenant's own
    generation       int not null, -- how often somebody has signed in
    secret           bytea, -- encrypted; null once it has ended
    usable_until     timestamptz, -- null unless it expires and cannot be refreshed
    refreshing_until timestamptz, -- the lease of the replica that is refreshing it
    primary key (tenant, name, user_id),
    foreign key (tenant, name) references connections on delete cascade
);

-- Browsers that are away at a provider. Each account has one row, so a link cannot fill the table.
create table sign_ins (
    tenant     text not null,
    name       text collate "C" not null,
    user_id    text not null,
    state      bytea not null unique, -- a hash of the state and of the browser's cookie
    revision   int not null,
    generation int not null,
    verifier   bytea not null, -- encrypted
    started_at timestamptz not null default now(),
    primary key (tenant, name, user_id),
    foreign key (tenant, name) references connections on delete cascade
);
