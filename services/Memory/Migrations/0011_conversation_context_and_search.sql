alter table conversations add context json not null default '{}';

-- The words of a title or a message. Parley finds them itself, because PostgreSQL's parser depends on the server's
-- locale and sees none in Chinese, Japanese or Thai. A text with more than one tsvector holds has several rows.
create table search_terms (
    id              bigint generated always as identity primary key,
    conversation_id text not null references conversations on delete cascade,
    tenant          text not null,
    user_id         text not null,
    message_id      text references messages on delete cascade, -- null for the title
    seq             bigint not null, -- the message's, or 0 for the title
    terms           tsvector not null
);
create index search_terms_by_term on search_terms using gin (terms);
create index search_terms_of_conversation on search_terms (conversation_id, seq);
create index search_terms_of_message on search_terms (message_id);

-- The texts that have yet to get there. A turn pays only for this row, and triggers see to it whoever writes.
create table search_backlog (
    id              bigint generated always as identity primary key,
    conversation_id text not null references conversations on delete cascade,
    tenant          text not null,
    user_id         text not null,
    message_id      text -- null for the title
);
create index search_backlog_of_user on search_backlog (tenant, user_id, id);
create index search_backlog_of_conversation on search_backlog (conversation_id);

create function queue_messages_for_search() returns trigger language plpgsql set search_path from current as $$
begin
    insert into search_backlog (conversation_id, tenant, user_id, message_id)
    select conversation_id, tenant, user_id, id from added where role <> 'tool' and text <> '';
    return null;
end $$;

create trigger searchable after insert on messages referencing new table as added
    for each statement execute function queue_messages_for_search();

create function queue_title_for_search() returns trigger language plpgsql set search_path from current as $$
begin
    if old.title is not null then
        -- In this order: the first waits for an indexer that is writing the old title's terms.
        delete from search_backlog where conversation_id = new.id and message_id is null;
        delete from search_terms where conversation_id = new.id and seq = 0;
    end if;

    insert into search_backlog (conversation_id, tenant, user_id) values (new.id, new.tenant, new.user_id);
    return null;
end $$;

create trigger searchable after insert on conversations
    for each row when (new.title is not null) execute function queue_title_for_search();
create trigger searchable_when_renamed after update of title on conversations
    for each row when (new.title is distinct from old.title) execute function queue_title_for_search();

insert into search_backlog (conversation_id, tenant, user_id, message_id)
select conversation_id, tenant, user_id, id from messages where role <> 'tool' and text <> '' order by seq;
insert into search_backlog (conversation_id, tenant, user_id)
select id, tenant, user_id from conversations where title is not null;
