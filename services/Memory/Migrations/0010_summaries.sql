-- A summary stands on the last message that it covers. Nothing changes what leads to a message, so the summary is
-- right for every branch that passes through that message, and no other branch meets it.
alter table messages
    add summary     json,
    add summary_seq bigint; -- of a run's first message: the seq of the message whose summary that run reads
create index messages_with_summary on messages (conversation_id, seq) where summary is not null and not replaced;
create index messages_on_branch on messages (conversation_id, seq) where not replaced;

alter table conversations
    add title_is_draft boolean not null default false; -- an extract, which a model may replace
