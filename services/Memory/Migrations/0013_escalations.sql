-- That of the agent of the latest turn; null when that agent does not escalate.
alter table conversations add escalation_policy json;

create table escalations (
    id              text primary key,
    seq             bigint generated always as identity,
    conversation_id text not null references conversations on delete cascade,
    tenant          text not null,
    user_id         text not null,
    agent           text,
    run_id          text, -- the run that escalated, if one did
    status          text not null default 'open',
    trigger         text not null,
    reason          text not null,
    priority        text not null,
    summary         text not null,
    summary_source  text not null default 'extract',
    return_notice   text not null,
    note            text, -- for the agent, from the operator who handed it back
    ended_seq       bigint, -- of the latest message when it ended; nothing up to that escalates again
    created_at      timestamptz not null default now(),
    replied_at      timestamptz,
    ended_at        timestamptz,

    -- The queue's order as one number, by which it is paged: the most urgent first, and then the oldest.
    place bigint not null generated always as (
        (array_position('{urgent,high,normal,low}'::text[], priority)::bigint << 48) + seq) stored
);
create unique index escalations_open on escalations (conversation_id) where status = 'open';
create index escalations_of_conversation on escalations (conversation_id, seq);
create index escalations_in_order on escalations (tenant, status, place);
create index escalations_of_user on escalations (tenant, user_id);

-- What a conversation's stream tells besides its runs: a message from no run, or a new status.
create table conversation_updates (
    conversation_id text not null references conversations on delete cascade,
    position        bigint generated always as identity, -- drawn under the conversation's lock, so in commit order
    tenant          text not null,
    user_id         text not null,
    message_id      text,
    status          text,
    created_at      timestamptz not null default clock_timestamp(),
    primary key (conversation_id, position),
    check ((message_id is null) <> (status is null))
);
