create table plans (
    tenant     text not null,
    name       text collate "C" not null,
    definition json not null,
    updated_at timestamptz not null default now(),
    primary key (tenant, name)
);

create table plan_assignments (
    tenant     text not null,
    user_id    text collate "C" not null, -- empty for the default of all users
    plan       text collate "C" not null,
    updated_at timestamptz not null default now(),
    primary key (tenant, user_id),
    foreign key (tenant, plan) references plans
);
create index plan_assignments_by_plan on plan_assignments (tenant, plan, user_id);

-- The plan of a tenant as a whole. It is kept in the operator's tenant, out of the reach of the one that it binds.
create table tenant_plans (
    tenant      text primary key,
    plan_tenant text not null,
    plan        text collate "C" not null,
    updated_at  timestamptz not null default now(),
    foreign key (plan_tenant, plan) references plans
);
create index tenant_plans_by_plan on tenant_plans (plan_tenant, plan);

-- 'messages' or 'tokens' for a meter: a budget that counts for a tenant's plans, and whose limit comes with each call.
-- The runs of a meter of messages are those messages.
alter table budgets add column counts text;
create index budgets_meters on budgets (tenant) where counts is not null;

-- Search must go on under any plan, so its tokens are outside them.
create function is_metered(operation text) returns boolean language sql immutable as $$
    select operation not in ('embeddings', 'rerank')
$$;

-- Goes with every change that may give a tenant its first plan. The scope is '*' for users' plans, and empty for the
-- whole tenant's. No budget of the tenant's own can have a colon in its name.
create function change_plans(of_tenant text, scope text) returns void language sql as $$
    select change_rules(of_tenant);
    insert into budgets (tenant, name, scope_key, scope_user, scope_agent, period, warn_at, caught_up, counts)
    select of_tenant, concat_ws(':', scope, counts, period), '', scope, '', period, 1, counts = 'messages', counts
    from (values ('messages', 'hour'), ('messages', 'day'), ('tokens', 'month')) meters (counts, period)
    on conflict (tenant, name) do nothing;
$$;

-- As catch_up_budget, for a meter of tokens. The ledger does not say which calls began a message.
create function catch_up_meter(meter bigint, as_of timestamptz) returns void language plpgsql as $$
declare
    b budgets;
begin
    perform pg_advisory_xact_lock(hashtextextended('inference budget ' || meter, 0));
    select * into b from budgets where id = meter and not caught_up;
    if not found then
        return;
    end if;

    with calls as (
        select started_at, key_id, user_id, agent, operation, input_tokens + output_tokens as spent, 0 as held
        from ledger where tenant = b.tenant and started_at >= date_trunc(b.period, as_of, 'UTC')
        union all
        select started_at, key_id, user_id, agent, operation, 0, input_tokens + output_tokens
        from holds where tenant = b.tenant and started_at >= date_trunc(b.period, as_of, 'UTC')
    ), differences as (
        select date_trunc(b.period, started_at, 'UTC') as period_start,
            case when b.scope_user = '*' then user_id else '' end as user_id, spent, held
        from calls where covers(b, key_id, user_id, agent) and is_metered(operation)
        union all
        select period_start, user_id, -spent_tokens, -held_tokens
        from balances where budget = b.id and period_start >= date_trunc(b.period, as_of, 'UTC')
    )
    insert into balances as was
    select b.id, period_start, user_id, 0, sum(spent), 0, sum(held), 0, 0, b.tenant
    from differences group by 2, 3 order by 2, 3
    on conflict (budget, period_start, user_id) do update set
        spent_tokens = was.spent_tokens + excluded.spent_tokens, held_tokens = was.held_tokens + excluded.held_tokens;

    update budgets set caught_up = true where id = b.id;
end
$$;

-- Stores a batch of holds and settlements, and returns the balances that it changed. A settlement is safe to repeat,
-- and replaces the estimate that stood for a lost call. The whole batch fails with P0429 if a reservation in it would
-- pass a limit, which means that the replica decided on balances that another has changed since.
-- The claims are what calls ask of plans: {"<call's id>": {"message": "<its id>", "<meter's id>": <limit>}}.
drop function record_calls(uuid, ledger[]);
create function record_calls(by_replica uuid, batch ledger[], claims jsonb default '{}') returns setof balances
language plpgsql
-- A plan made while the tables were empty has to stay good when they are not.
set plan_cache_mode = force_generic_plan set enable_seqscan = off set enable_hashjoin = off
set enable_mergejoin = off set jit = off
as $$
declare
    changed record;
    refunded counted_runs[];
begin
    -- The second lock keeps a replica's batches in order, also after it has given up waiting for one.
    perform pg_advisory_xact_lock_shared(hashtextextended('inference ledger', 0)),
        pg_advisory_xact_lock(hashtextextended(by_replica::text, 0));

    -- A message whose call failed is given back. Its balance moves with the others, which are locked in order.
    if claims <> '{}' then
        with gone as (
            delete from counted_runs where (budget, run_id, period_start) in (
                select b.id, claims -> failed.id::text ->> 'message', date_trunc(b.period, started_at, 'UTC')
                from unnest(batch) failed join budgets b on b.tenant = failed.tenant and b.counts = 'messages'
                where outcome = 'failed')
            returning counted_runs
        )
        select array_agg(counted_runs) into refunded from gone;
    end if;

    for changed in
        with settled as (
            select * from unnest(batch) where outcome not in ('reserved', 'running')
        ), released as (
            delete from holds where id = any(array(select id from settled)) returning *
        ), stored as (
            insert into ledger select * from settled
            on conflict (id) do update set
                outcome = excluded.outcome, input_tokens = excluded.input_tokens,
                output_tokens = excluded.output_tokens, cached_tokens = excluded.cached_tokens,
                reasoning_tokens = excluded.reasoning_tokens, cost_usd = excluded.cost_usd,
                estimated = excluded.estimated, cache_write_tokens = excluded.cache_write_tokens,
                searches = excluded.searches, images = excluded.images, characters = excluded.characters,
                audio_seconds = excluded.audio_seconds
            where ledger.outcome = 'lost'
            returning *
        ), held as (
            insert into holds select *, by_replica from unnest(batch) where outcome in ('reserved', 'running')
            returning *
        ), moves as (
            select id, started_at, tenant, key_id, user_id, agent, run_id, operation, outcome, cost_usd,
                input_tokens + output_tokens as tokens, 1 as spent, 0 as held
            from stored
            union all
            select id, started_at, tenant, key_id, user_id, agent, run_id, operation, outcome, cost_usd,
                input_tokens + output_tokens, -1, 0
            from ledger
            where id = any(array(select id from settled except all select id from released)) and outcome = 'lost'
            union all
            select id, started_at, tenant, key_id, user_id, agent, run_id, operation, outcome, cost_usd,
                input_tokens + output_tokens, 0, 1
            from held
            union all
            select id, started_at, tenant, key_id, user_id, agent, run_id, operation, outcome, cost_usd,
                input_tokens + output_tokens, 0, -1
            from released
        ), charged as (
            select b.id as budget, b.tenant, date_trunc(b.period, started_at, 'UTC') as period_start,
                case when b.scope_user = '*' then user_id else '' end as user_id,
                case when b.counts is null then run_id
                    when b.counts = 'messages' then claim ->> 'message' end as run_id,
                case when b.counts is null then cost_usd end as cost_usd,
                case when b.counts = 'messages' then 0 else tokens end as tokens, spent, held,
                case when b.counts is null
                    then operation <> 'embeddings' and (run_id is not null or outcome <> 'failed')
                    else b.counts = 'messages' and outcome <> 'failed' and spent + held > 0 end as is_run,
                held = 1 and outcome = 'reserved' as reserves, b.max_usd,
                case when b.counts = 'tokens' then (claim ->> b.id::text)::bigint else b.max_tokens end as max_tokens,
                case when b.counts = 'messages' then (claim ->> b.id::text)::bigint else b.max_runs end as max_runs
            from (select *, claims -> id::text as claim from moves) m
            join budgets b on b.tenant = m.tenant and covers(b, key_id, user_id, agent)
            where b.counts is null or b.counts = 'messages' and claim ->> 'message' is not null
                or b.counts = 'tokens' and is_metered(operation)
        ), new_runs as (
            insert into counted_runs
            select budget, run_id, period_start from charged where is_run and run_id is not null order by 1, 2
            on conflict do nothing
            returning *
        ), sums as (
            select budget, period_start, user_id, tenant,
                coalesce(sum(cost_usd * spent), 0) as spent_usd, sum(tokens * spent) as spent_tokens,
                coalesce(sum(cost_usd * held), 0) as held_usd, sum(tokens * held) as held_tokens,
                coalesce(sum(spent + held) filter (where is_run and run_id is null), 0) as direct_calls,
                count(distinct run_id) filter (where is_new) - count(distinct run_id) filter (
                    where row(budget, run_id, period_start)::counted_runs = any(refunded)) as agent_runs,
                min(max_usd) filter (where reserves and cost_usd > 0) as max_usd,
                min(max_tokens) filter (where reserves) as max_tokens,
                min(max_runs) filter (where reserves and is_run and (run_id is null or is_new)) as max_runs
            from (select *, (budget, run_id, period_start) in (select * from new_runs) as is_new from charged) c
            group by 1, 2, 3, 4
        ), updated as (
            insert into balances as was
            select budget, period_start, user_id, spent_usd, spent_tokens, held_usd, held_tokens, direct_calls,
                agent_runs, tenant
            from sums order by 1, 2, 3
            on conflict (budget, period_start, user_id) do update set
                spent_usd = was.spent_usd + excluded.spent_usd, spent_tokens = was.spent_tokens + excluded.spent_tokens,
                held_usd = was.held_usd + excluded.held_usd, held_tokens = was.held_tokens + excluded.held_tokens,
                direct_calls = was.direct_calls + excluded.direct_calls,
                agent_runs = was.agent_runs + excluded.agent_runs
            returning *
        )
        select row(u.*)::balances as balance,
            u.spent_usd + u.held_usd > s.max_usd or u.spent_tokens + u.held_tokens > s.max_tokens
                or u.direct_calls + u.agent_runs > s.max_runs as overdrawn
        from updated u join sums s using (budget, period_start, user_id)
    loop
        if changed.overdrawn then
            raise 'A reservation would pass its budget, and will be decided again' using errcode = 'P0429';
        end if;

        return next changed.balance;
    end loop;
end
$$;
