-- A connection was made while the run was at work, perhaps just after a call had found it missing.
create table connection_notices (
    run_id     text not null references jobs on delete cascade,
    connection text not null,
    tenant     text not null,
    user_id    text not null,
    primary key (run_id, connection)
);
