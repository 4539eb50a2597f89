using Npgsql;

namespace Parley.Tests.Memory.Analytics;

public sealed class EarlierTurnsTests
{
    private const string Stored =
        """
        insert into conversations (id, tenant, user_id, agent) values ('c', 't', 'u', 'bot'), ('d', 't', 'u', 'poet');
        insert into messages (id, conversation_id, tenant, user_id, run_id, ordinal, role, text, tool_calls,
                              tool_call_id, citations)
        select gen_random_uuid(), conversation, 't', 'u', run, ordinal, role, text, calls::json, call, citations::json
        from (values
            ('c', 'cited', 0, 'user', 'Refunds?', '[]', null, '[]'),
            ('c', 'cited', 1, 'assistant', 'In 14 days.', '[]', null, '[{"collection":"faq"}]'),
            ('c', 'uncited', 0, 'user', 'Norway?', '[]', null, '[]'),
            ('c', 'uncited', 1, 'assistant', 'No idea.', '[]', null, '[]'),
            ('c', 'thanks', 0, 'user', 'Thanks!', '[]', null, '[]'),
            ('c', 'thanks', 1, 'assistant', 'Welcome.', '[]', null, '[]'),
            ('c', 'tools', 0, 'user', 'My order?', '[]', null, '[]'),
            ('c', 'tools', 1, 'assistant', '', '[{"id":"1","name":"find"},{"id":"2","name":"made_up"}]', null, '[]'),
            ('c', 'tools', 2, 'tool', '{"sent":true}', '[]', '1', '[]'),
            ('c', 'tools', 3, 'tool', '{"error":{"code":"unknown_tool","message":""}}', '[]', '2', '[]'),
            ('c', 'tools', 4, 'assistant', 'It is sent.', '[]', null, '[]'),
            ('c', 'open', 0, 'user', 'Cancel it', '[]', null, '[]'),
            ('c', null, 0, 'user', 'Imported', '[]', null, '[]'),
            ('d', 'poem', 0, 'user', 'A poem on cats', '[]', null, '[]'),
            ('d', 'poem', 1, 'assistant', 'Meow.', '[]', null, '[]'))
            as message (conversation, run, ordinal, role, text, calls, call, citations)
        """;

    [Fact]
    public async Task Turns_from_before_the_upgrade_count_as_far_as_their_messages_tell()
    {
        await using var database = NpgsqlDataSource.Create(await Stores.NewDatabaseAsync());
        await using var upgrade = database.CreateCommand(string.Join(
            ';',
            Migration("ServiceDefaults", "0001"), Migration("services/Memory", "0001"),
            Migration("services/Memory", "0003"), Stored));
        await upgrade.ExecuteNonQueryAsync(TestContext.Current.CancellationToken);
        upgrade.CommandText = Migration("services/Memory", "0014");
        await upgrade.ExecuteNonQueryAsync(TestContext.Current.CancellationToken);

        await using var turns = database.CreateCommand(
            """
            select array_agg(concat_ws(' ', run_id, status, messages, cost_usd, unanswered, cardinality(tools_called),
                                       tools_failed) order by run_id)
            from turns
            """);
        Assert.Equal(
            [
                "cited completed 2 0 {}", "open 1 0 {}", "poem completed 2 0 {}", "thanks completed 2 0 {}",
                "tools completed 2 2 {(unknown)}", "uncited completed 2 nothing_cited 0 {}",
            ],
            (string[])(await turns.ExecuteScalarAsync(TestContext.Current.CancellationToken))!);
    }

    private static string Migration(string project, string number) => File.ReadAllText(
        Directory.GetFiles(Path.Combine(Repository.Root, project, "Migrations"), $"{number}_*.sql").Single());
}
