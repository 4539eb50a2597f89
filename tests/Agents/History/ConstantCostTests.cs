using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;
using Parley.Agents.Runs;
using Parley.Contracts.Memory;
using Parley.Memory.Messages;
using Parley.Memory.Turns;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Identity;
using Parley.Tests.ServiceDefaults;

namespace Parley.Tests.Agents.History;

/// <summary>Counts the rows that PostgreSQL reads for a turn, at 20 messages and at 10,000.</summary>
public sealed class ConstantCostTests : ReplicaTest
{
    // Among many short ones of other users, which is what the planner then expects.
    private const string Conversations =
        """
        (values ('short', 'u', 20), ('long', 'u', 10000)
         union all select n || '-', 'u' || n, 4 from generate_series(1, 500) as n) as sizes (name, owner, size)
        """;

    private static readonly Caller Owner = new("t", "u", "key", [Scopes.Chat]);

    [Fact]
    public async Task A_turn_and_an_edit_read_no_more_messages_in_a_long_conversation()
    {
        var replica = await StartAloneAsync("Parley.Memory", builder =>
        {
            builder.AddMessages();
            builder.AddTurns();
        });
        var (turns, limits) = (replica.Get<TurnStore>(), new HistoryLimits { MaxMessages = 10 });
        await CompareAsync(
            replica, "messages",
            $"""
            insert into conversations (id, tenant, user_id) select name, 't', owner from {Conversations};
            insert into messages (id, parent_id, conversation_id, tenant, user_id, run_id, ordinal, role, text)
            select name || n, name || nullif(n - 1, -1), name, 't', owner, name || n / 2, n % 2,
                   (array['user', 'assistant'])[n % 2 + 1], 'Hello'
            from {Conversations}, generate_series(0, size - 1) as n order by n
            """,
            async conversation => await TurnAsync(conversation, await TurnAsync(conversation, replaces: null)));

        async Task<string> TurnAsync(string conversation, string? replaces)
        {
            var run = $"run_{Guid.NewGuid():N}";
            await turns.BeginAsync(Owner, new(conversation, run, "bot", "Hi", [], replaces), Cancellation);
            Assert.Equal(10, (await turns.HistoryAsync(Owner, conversation, run, limits, Cancellation)).Messages.Count);
            await turns.EndAsync(Owner, run, [new("assistant", "Hello", [], null, null)], [], null, [], Cancellation);
            return run;
        }
    }

    [Fact]
    public async Task Starting_and_following_a_turn_read_no_more_runs_in_a_long_conversation()
    {
        var replica = await StartAloneAsync("Parley.Agents", builder => builder.Services.AddSingleton<RunStore>());
        var runs = replica.Get<RunStore>();
        Columns.StoreAsJson<RunOutcome>();
        await CompareAsync(
            replica, "runs",
            $"""
            insert into runs (id, tenant, user_id, conversation_id, agent, agent_version, input, request, message_id,
                              status, created_at)
            select name || n, 't', owner, name, 'bot', 1, 'Hi', json_build_object(), 'm' || n,
                   case when n = size / 2 then 'running' else 'completed' end, now()
            from {Conversations}, generate_series(1, size / 2) as n order by n - size / 2
            """,
            async conversation =>
            {
                var active = Assert.Single(await runs.ActiveTurnsAsync(Owner, conversation, Cancellation));
                var (past, ended) = await runs.PastTurnsAsync(Owner, conversation, Cancellation);
                var next = await runs.NextTurnAsync(Owner, conversation, past, ended, Cancellation);
                var edited = await runs.FindTurnOfMessageAsync(Owner, conversation, "m1", Cancellation);
                var stale = await RunStore.ActiveFromAsync(replica.Get<Db>(), active, Cancellation);
                Assert.Equal((active.Id, $"{conversation}1", active.Id), (next?.Run.Id, edited?.Id, stale.Single()));
            });
    }

    // Often enough for PostgreSQL to go over to the plans that it keeps.
    private static async Task CompareAsync(WebApplication replica, string table, string fill, Func<string, Task> turn)
    {
        var db = replica.Get<Db>();
        await db.ExecuteAsync(
            $"alter table {table} set (autovacuum_enabled = off); {fill}; analyze {table}", null, Cancellation);
        for (var round = 0; round < 8; round++)
        {
            Assert.InRange(await CountAsync("short"), 1, 150);
            Assert.InRange(await CountAsync("long"), 1, 150);
        }

        async Task<long> CountAsync(string conversation)
        {
            var before = await ReadSoFarAsync();
            await turn(conversation);
            return await ReadSoFarAsync() - before;
        }

        async Task<long> ReadSoFarAsync()
        {
            await db.ExecuteAsync("select pg_stat_force_next_flush()", null, Cancellation);
            return await db.SingleAsync<long>(
                """
                select seq_tup_read + (select sum(idx_tup_read) from pg_stat_user_indexes where relid = t.relid)::bigint
                from pg_stat_user_tables as t where relid = @table::regclass
                """,
                new { table }, Cancellation);
        }
    }

    // With one connection, whose counters can then be flushed at will.
    private async Task<WebApplication> StartAloneAsync(string service, Action<WebApplicationBuilder> add) =>
        await StartAsync(
            add, service: service,
            settings: new() { ["ConnectionStrings:postgres"] = $"{await Database.Value};Maximum Pool Size=1" });
}
