create index runs_by_age on runs (tenant, created_at);
