-- A new turn looks for those that have not ended, and must not read all that have.
create index runs_active on runs (conversation_id, seq) where status in ('queued', 'running', 'waiting');
