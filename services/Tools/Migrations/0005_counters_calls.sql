create table counters (
    tenant  text not null,
    tool    text not null,
    counter text not null, -- the cap and its period
    user_id text not null,
    used    numeric not null,
    ends_at timestamptz not null,
    primary key (tenant, tool, counter, user_id)
);

create index on counters (ends_at);

-- The audit log. A row without an outcome is a call that is under way, or whose process died.
create table calls (
    id          text collate "C" primary key, -- sorts by time
    tenant      text not null,
    user_id     text not null,
    key_id      text not null,
    agent       text,
    run_id      text,
    tool        text not null,
    version     int not null,
    effect      text not null,
    arguments   json not null,
    approved_by text,
    started_at  timestamptz not null,
    outcome     text,
    attempts    int not null,
    duration_ms double precision
);

create index on calls (tenant, id);
create index on calls (tenant, user_id, id);
create index on calls (tenant, tool, id);
create index on calls (run_id) where run_id is not null;
create index on calls using brin (started_at);
