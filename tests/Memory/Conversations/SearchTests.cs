using System.Text.Json.Nodes;
using Npgsql;
using Parley.Tests.Agents;

namespace Parley.Tests.Memory.Conversations;

public sealed class SearchTests : AgentTest
{
    [Fact]
    public async Task A_turn_is_found_at_once_and_no_longer_when_it_is_replaced_renamed_or_deleted()
    {
        await BotAsync(Replies("Your <b>REFUND</b>\n\nis on its way.", "Sold out."));
        var run = await Api.PostAsync(Runs, new { input = "Where is my kettle?" });
        var path = $"/v1/conversations/{run.Text("conversation_id")}";

        var found = Assert.Single(await FindAsync("way refund"));
        Assert.Equal((await Api.GetAsync($"{path}/messages")).Text("data.1.id"), found.Text("match.message_id"));
        Assert.Equal("Your <b>REFUND</b> is on its way.", found.Text("match.snippet"));

        await Api.PostAsync(Runs, new { input = "Any toasters?", replaces = run.Text("id") });
        Assert.Empty(await FindAsync("refund"));
        Assert.Equal(
            """{"message_id":null,"snippet":"Where is my kettle?"}""",
            Assert.Single(await FindAsync("kettle"))["match"]!.ToJsonString());

        await Api.PatchAsync(path, new { title = "Kitchen" });
        Assert.Empty(await FindAsync("kettle"));
        Assert.Single(await FindAsync("kitch"));

        await Api.DeleteAsync(path);
        Assert.Equal(0L, await SqlAsync($"select count(*) from memory.search_terms where tenant = '{Api.Tenant}'"));
    }

    [Fact]
    public async Task Words_are_found_in_any_script_and_case_and_no_query_is_syntax()
    {
        (string Text, string[] Queries)[] samples =
        [
            ("我想申请iPhone退款，订单还没有发货。", ["退款", "订单还没有", "货", "iphone 发货"]),
            ("東京都でガイドを予約したいです", ["予約", "ｶﾞｲﾄﾞ", "東京都"]),
            ("ฉันต้องการขอคืนเงินสำหรับคำสั่งซื้อ", ["คืนเงิน", "คำสั่งซื้อ"]),
            ("환불을 요청합니다", ["환불"]),
            ("Die Straße zum CAFÉ in İstanbul", ["strasse", "cafe\u0301", "ISTANBUL"]),
            ("ΟΔΟΣ Привет 🎉", ["οδός", "пРИВЕТ", "🎉"]),
            ("Mail o'brien@example.com, C:\\temp 50%", ["O’Brien", "\"example.com\"", "c:\\temp' & !(50%:*\0"]),
        ];
        var ids = await Task.WhenAll(samples.Select(sample => ImportAsync(sample.Text)));

        foreach (var (id, (text, queries)) in ids.Zip(samples))
        {
            foreach (var query in queries)
            {
                var found = await FindAsync(query);
                Assert.Equal(
                    [(query, id, text)], found.Select(item => (query, item.Text("id"), item.Text("match.snippet"))));
            }
        }

        string[] absent = ["款退", "カイド", "เงินคืน", "ample", "'", "\\", "%", "<->", "\uFFFE", "cafe 退款"];
        foreach (var query in absent)
        {
            Assert.Empty(await FindAsync(query));
        }
    }

    [Fact]
    public async Task The_end_of_a_message_that_no_tsvector_holds_is_found_and_quoted()
    {
        var words = Enumerable.Range(0, 6000).Select(number => $"{number}{new string('अ', 60)}");
        await ImportAsync($"{string.Join(' ', words)} a needle in the hay {new string('x', 5000)}");

        var snippet = Assert.Single(await FindAsync("hay needle")).Text("match.snippet");

        Assert.Matches(@"\A…a needle in the hay x{100,160}…\z", snippet);
    }

    [Fact]
    public async Task Results_come_in_pages_and_obey_the_filters()
    {
        string[] ids = [await ImportAsync("Plum one"), await ImportAsync("Plum two"), await ImportAsync("Plum three")];
        await ImportAsync("Pear");
        await Api.PatchAsync($"/v1/conversations/{ids[1]}", new { archived = true });

        var first = await Api.GetAsync("/v1/conversations?q=plum&limit=1");
        var rest = await Api.GetAsync($"/v1/conversations?q=plum&after={first.Text("next")}");
        var archived = await Api.GetAsync("/v1/conversations?q=plum&archived=true");

        Assert.Equal(
            [ids[2], ids[0], ids[1]],
            new[] { first, rest, archived }.SelectMany(page => page.Items()).Select(item => item.Text("id")));
    }

    [Fact]
    public async Task Searches_at_once_index_each_text_once()
    {
        await Task.WhenAll(Enumerable.Range(0, 5).Select(number => ImportAsync($"Quince {number}")));

        var found = await Task.WhenAll(Enumerable.Range(0, 5).Select(_ => FindAsync("quince")));

        Assert.All(found, items => Assert.Equal(5, items.Count));
        Assert.Equal(10L, await SqlAsync($"select count(*) from memory.search_terms where tenant = '{Api.Tenant}'"));
    }

    [Fact]
    public async Task The_migration_queues_what_was_stored_before_it()
    {
        var schema = $"old_{Guid.NewGuid():N}";
        var folder = Path.Combine(Repository.Root, "services", "Memory", "Migrations");

        var queued = await SqlAsync(
            $"""
            begin; create schema {schema}; set local search_path = {schema}; create table outbox (subject text);
            {await File.ReadAllTextAsync(Directory.GetFiles(folder, "0001_*")[0], Cancellation)};
            insert into conversations (id, tenant, user_id, title) values ('c', 't', 'u', 'Title');
            insert into messages (id, conversation_id, tenant, user_id, run_id, ordinal, role, text)
            values ('m1', 'c', 't', 'u', 'r', 0, 'user', 'Old'), ('m2', 'c', 't', 'u', 'r', 1, 'tool', 'Data');
            {await File.ReadAllTextAsync(Directory.GetFiles(folder, "0011_*")[0], Cancellation)};
            select string_agg(coalesce(message_id, 'title'), ' ' order by id) from search_backlog;
            rollback
            """);

        Assert.Equal("m1 title", queued);
    }

    private async Task<string> ImportAsync(string content) => (await Api.PostAsync(
        "/v1/conversations/import", new { title = "Chat", messages = new[] { new { role = "user", content } } }))
        .Text("id");

    // On a busy machine a search may run out of time to index.
    private async Task<List<JsonNode>> FindAsync(string query) => (await Wait.ForAsync(
        () => Api.GetAsync($"/v1/conversations?q={Uri.EscapeDataString(query)}"), page => page["incomplete"] is null))
        .Items();

    private async Task<object?> SqlAsync(string sql)
    {
        await using var database = NpgsqlDataSource.Create(Stack.Postgres);
        await using var command = database.CreateCommand(sql);
        return await command.ExecuteScalarAsync(Cancellation);
    }
}
