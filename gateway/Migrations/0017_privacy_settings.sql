create table privacy_settings (
    tenant   text primary key references tenants,
    settings json not null
);
