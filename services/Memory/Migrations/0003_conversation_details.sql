alter table conversations
    add status   text not null default 'active',
    add archived boolean not null default false,
    add metadata json not null default '{}';

-- An imported message, an operator's reply and a notice come from no run.
alter table messages
    alter run_id drop not null,
    add author text; -- the name under which an operator replied
