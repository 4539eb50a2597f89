-- A new turn looks for those that have not ended, and must not read all that have.
create index runs_active on runs (conversation_id, seq) where status in ('queued', 'running', 'waiting');

-- What a client calls the turn's message, by which it finds the turn to edit it.
alter table runs add message_id text;
update runs set message_id = request ->> 'message_id' where request::text like '%"message_id":"%';
create index runs_of_message on runs (conversation_id, message_id, seq) where message_id is not null;
