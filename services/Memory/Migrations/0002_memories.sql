-- Whoever changes a user's memories locks this row first.
create table memory_owners (
    tenant        text not null,
    user_id       text not null,
    forgot_all_at timestamptz, -- no fact is taken from a turn that began before it
    primary key (tenant, user_id)
);

create table memories (
    id              text primary key,
    seq             bigint generated always as identity,
    tenant          text not null,
    user_id         text not null,
    agent           text, -- null when every agent may recall it
    text            text not null,
    metadata        json not null,
    conversation_id text, -- null, as is run_id, when it came through the API
    run_id          text,
    supersedes      text,
    mentions        int not null default 1,
    occurred_at     timestamptz not null,
    expires_at      timestamptz,
    created_at      timestamptz not null default now(),
    updated_at      timestamptz not null default now(),
    indexed         boolean not null default false, -- whether Retrieval has it
    refusal         json -- why Retrieval would not take it; the sweeper clears this, to try again
);
create index memories_of_user on memories (tenant, user_id, seq);
create index memories_of_tenant on memories (tenant, seq);
create index memories_to_index on memories (tenant, user_id, seq) where not indexed;
create index memories_by_expiry on memories (expires_at) where expires_at is not null;

-- The ids that Retrieval has to drop. They also keep a repeated request from bringing a memory back.
create table forgotten_memories (
    id           text primary key,
    tenant       text not null,
    user_id      text not null,
    may_return   boolean not null, -- it went because the index refused it, and nobody chose to forget it
    forgotten_at timestamptz not null default now(),
    drop_at      timestamptz default now() -- when Retrieval is next told; null once that is over
);
create index forgotten_memories_to_drop on forgotten_memories (tenant, user_id, drop_at) where drop_at is not null;
create index forgotten_memories_by_age on forgotten_memories (forgotten_at);

-- The turns that have been queued for extraction. A turn's text is in its job alone.
create table memory_extractions (
    tenant     text not null,
    user_id    text not null,
    run_id     text not null,
    job_id     text not null,
    created_at timestamptz not null default now(),
    primary key (tenant, user_id, run_id)
);
create index memory_extractions_by_age on memory_extractions (created_at);
