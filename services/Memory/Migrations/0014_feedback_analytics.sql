alter table messages add usage json;

-- What the conversations that exist already have cost is unknown.
alter table conversations add usage json not null default
    '{"input_tokens":0,"output_tokens":0,"cached_tokens":0,"reasoning_tokens":0,"cost_usd":null,"estimated":false}';
alter table conversations alter usage set default
    '{"input_tokens":0,"output_tokens":0,"cached_tokens":0,"reasoning_tokens":0,"cost_usd":0,"estimated":false}';

create table feedback (
    message_id      text primary key references messages on delete cascade,
    seq             bigint generated always as identity, -- drawn again at each change; lists page by it
    conversation_id text not null references conversations on delete cascade,
    tenant          text not null,
    user_id         text not null,
    agent           text,
    rating          text not null check (rating in ('up', 'down')),
    comment         text,
    asked_at        timestamptz, -- when the answer's turn began; null for an answer that came from no run
    created_at      timestamptz not null default now(),
    updated_at      timestamptz not null default now()
);
create index feedback_of_conversation on feedback (conversation_id);
create index feedback_of_tenant on feedback (tenant, seq);
create index feedback_by_time on feedback (tenant, asked_at);

-- A narrow row for each turn that has ended, so that a report reads no message.
create table turns (
    run_id          text primary key,
    conversation_id text not null references conversations on delete cascade,
    tenant          text not null,
    user_id         text not null,
    agent           text not null,
    asked_at        timestamptz not null,
    status          text, -- the run's; null where only its messages are known, and they hold no answer
    messages        int not null,
    input_tokens    bigint not null default 0,
    output_tokens   bigint not null default 0,
    cost_usd        numeric,
    duration_ms     int,
    first_token_ms  int,
    tools_called    text[] not null, -- a name for each call
    tools_failed    text[] not null,
    unanswered      text, -- why the documents did not answer
    question_key    bigint -- set with that, and the same for questions that are alike
);

-- A hash of a question's word stems, in any order and without English stop words and courtesies. It is null for small
-- talk, which has no other words than those and the ones that accompany them.
create function question_key(question text) returns bigint language sql immutable strict parallel safe return (
    select hashtextextended(array_to_string(tsvector_to_array(stems), ' '), 0)
    from ts_delete(
        -- Emoji, and punctuation that the parser can take for letters.
        to_tsvector('english', regexp_replace(lower(left(question, 2000)),
            '[¡¿«»！，？\u2000-\u2BFF\u3000-\u3002\uFE0F\U0001F000-\U0001FAFF]', ' ', 'g')),
        tsvector_to_array(to_tsvector('english',
            'hi hello hey howdy greetings please pls thanks thx ty cheers bye goodbye ok okay sorry '
            'hola gracias adiós bonjour salut merci hallo danke bitte tschüss ciao grazie olá obrigado obrigada '
            'привет здравствуйте спасибо 你好 您好 谢谢 再见 '
            'こんにちは ありがとう ありがとうございます 안녕하세요 감사합니다'))
        ) as stems
    where length(ts_delete(stems, tsvector_to_array(to_tsvector('english',
        'good morning afternoon evening night day today great nice cool perfect awesome wonderful excellent fine '
        'yes yeah yep nope sure alright right got see later soon much many lot help appreciate understood '
        'buenos buenas días tardes noches muchas beaucoup bonsoir vielen dank guten tag morgen mille muito')))) > 0);

-- The turns from before this table, as far as their messages tell. An agent is taken to have had documents if it has
-- ever cited one.
with runs as (
    select run_id, conversation_id, tenant, user_id, min(created_at) as asked_at,
           count(*) filter (where role = 'user' or (role = 'assistant' and text <> '')) as messages,
           bool_or(role = 'assistant' and json_array_length(tool_calls) = 0) as answered,
           bool_or(json_array_length(citations) > 0) as cites,
           bool_or(citations::text like '%"collection":"%') as cites_collection
    from messages where run_id is not null group by run_id, conversation_id, tenant, user_id),
calls as (
    select asking.run_id, result.text like '{"error":{"code":%' as failed,
           case when result.text like '{"error":{"code":"unknown_tool"%' then '(unknown)' else call ->> 'name' end
               as name
    from messages as asking
    cross join json_array_elements(asking.tool_calls) as call
    join messages as result on result.run_id = asking.run_id and result.tool_call_id = call ->> 'id'),
tools as (
    select run_id, array_agg(name) as called, array_agg(name) filter (where failed) as failed,
           bool_or(not failed and name not in ('search_documents', 'search_tools', 'skill', 'list_skills', 'ask_user'))
               as helped
    from calls group by run_id),
known as (
    select runs.*, conversations.agent, tools.called, tools.failed,
           answered and not cites and helped is not true
               and bool_or(cites_collection) over (partition by runs.tenant, conversations.agent) as uncited
    from runs join conversations on conversations.id = runs.conversation_id left join tools using (run_id)
    where conversations.agent is not null)
insert into turns (run_id, conversation_id, tenant, user_id, agent, asked_at, status, messages, tools_called,
                   tools_failed, unanswered, question_key)
select run_id, conversation_id, tenant, user_id, agent, asked_at, case when answered then 'completed' end, messages,
       coalesce(called, '{}'), coalesce(failed, '{}'), case when key is not null then 'nothing_cited' end, key
from known
left join lateral (select question_key(text) as key from messages
                   where uncited and run_id = known.run_id and ordinal = 0) as question on true
order by asked_at;

create index turns_of_conversation on turns (conversation_id);
create index turns_by_time on turns (tenant, asked_at);
create index turns_unanswered on turns (tenant, asked_at) where unanswered is not null;
