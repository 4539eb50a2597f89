-- As with tools, a deleted toolset keeps its row, so that a version's number never comes to mean something else.
create table toolsets (
    tenant  text not null,
    name    text collate "C" not null,
    version int not null,
    primary key (tenant, name)
);

create table toolset_versions (
    tenant     text not null,
    name       text collate "C" not null,
    version    int not null,
    definition json not null,
    headers    bytea, -- encrypted
    primary key (tenant, name, version),
    foreign key (tenant, name) references toolsets on delete cascade
);

-- A tool that has left its toolset keeps `toolset` and `origin`, so that its name goes to no other operation.
alter table tools
    add toolset text collate "C",
    add origin  json,
    add exposed boolean not null default false;

create index tools_by_toolset on tools (tenant, toolset) where toolset is not null;
create index tools_exposed on tools (tenant) where exposed;
