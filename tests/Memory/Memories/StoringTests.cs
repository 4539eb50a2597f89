using System.Text.Json.Nodes;
using Grpc.Core;
using Parley.Contracts.Memories;
using Parley.ServiceDefaults.Grpc;

namespace Parley.Tests.Memory.Memories;

public sealed class StoringTests : MemoryTest
{
    [Fact]
    public async Task A_memory_is_recalled_by_meaning_as_soon_as_it_is_stored()
    {
        Assert.Empty(await RecallAsync(Ann, "pets"));
        await StoreAsync(Ann, "Works as a tax adviser.");
        var stored = await Ann.PostAsync(
            Memories,
            """{"text": "Has a beagle.", "metadata": {"aB": [1]}, "occurred_at": "2024-05-01T12:00:00+02:00"}""");

        var found = await Ann.PostAsync($"{Memories}/search", new { query = "dog", limit = 1 });

        var memory = Assert.Single(found.Items());
        Assert.Equal(
            (stored.Text("id"), "api", "ann", "2024-05-01T10:00:00Z", """{"aB":[1]}"""),
            (memory.Text("id"), memory.Text("source"), memory.Text("user"), memory.Text("occurred_at"),
                memory["metadata"]!.ToJsonString()));
        Assert.InRange((double)memory["score"]!, 0.1, 1);
        Assert.Empty((await Ann.PostAsync($"{Memories}/search", new { query = "volcano", min_score = 0.3 })).Items());
    }

    [Fact]
    public async Task Memories_that_are_stored_at_once_are_all_found_and_listed_page_by_page()
    {
        var texts = Enumerable.Range(10, 12).Select(number => $"Locker {number}").ToList();
        await Task.WhenAll(texts.Select(async text =>
        {
            await StoreAsync(Ann, text);
            Assert.Contains(text, await RecallAsync(Ann, text));
        }));
        await StoreAsync(Ann, "Newest");

        var first = await Ann.GetAsync($"{Memories}?limit=10");
        var rest = await ListAsync(Ann, $"?after={first.Text("next")}");

        Assert.Equal("Newest", first.Text("data.0.text"));
        Assert.Equal(texts, TextsOf(first).Skip(1).Concat(rest).Order(StringComparer.Ordinal));
    }

    [Fact]
    public async Task Any_text_is_kept_as_it_is_and_found()
    {
        var longest = $"{new string('x', 7000)} the last word is quokka";
        string[] texts = ["# <b>No</b> markup'); --", "住在东京", "?!", longest];
        foreach (var text in texts)
        {
            await StoreAsync(Ann, text);
        }

        await Ann.PostAsync(Memories, """{"text": "nul \u0000 and half \ud800", "metadata": {"\u0000": "\ud800"}}""");

        Assert.Equal(texts.Reverse(), (await ListAsync(Ann)).Skip(1));
        Assert.Equal("住在东京", (await RecallAsync(Ann, "东京"))[0]);
        Assert.Equal(longest, (await RecallAsync(Ann, "quokka"))[0]);
        Assert.StartsWith("nul", (await RecallAsync(Ann, "half"))[0]);
    }

    [Fact]
    public async Task What_is_forgotten_leaves_no_trace_in_any_table()
    {
        var id = await StoreAsync(Ann, "Likes quinces.");
        await StoreAsync(Ann, "Likes medlars.");
        await StoreAsync(Api.For("bob"), "Likes figs.");
        Assert.Equal("memory.memories retrieval.chunks retrieval.documents", await TablesWithAsync("quinces"));

        await Ann.DeleteAsync($"{Memories}/{id}");
        Assert.Equal(["Likes medlars."], await RecallAsync(Ann, "quinces"));
        await UntilErasedAsync("quinces");

        await Ann.DeleteAsync(Memories);
        Assert.Empty(await RecallAsync(Ann, "medlars"));
        await UntilErasedAsync("medlars");
        Assert.Equal(["bob"], await SqlAsync("select user_id from retrieval.collections where tenant = $1"));

        await StoreAsync(Ann, "Likes pears.");
        Assert.Equal(["Likes pears."], await RecallAsync(Ann, "fruit"));
    }

    [Fact]
    public async Task A_request_that_meant_to_forget_less_does_not_forget_all()
    {
        await StoreAsync(Ann, "Likes pears.");

        Assert.Equal(400, (await Ann.TryAsync(HttpMethod.Delete, $"{Memories}/")).Status);
        Assert.Equal(400, (await Ann.TryAsync(HttpMethod.Delete, $"{Memories}?id=mem_1")).Status);
        Assert.Equal(400, (await Ann.TryAsync(HttpMethod.Delete, $"{Memories}?agent=")).Status);
        Assert.Single(await ListAsync(Ann));
    }

    [Fact]
    public async Task An_expired_memory_is_hidden_at_once_and_then_erased()
    {
        var stored = await Ann.PostAsync(Memories, new { text = "Is in Lisbon.", expires_at = "2999-01-01" });
        Assert.Single(await RecallAsync(Ann, "Lisbon"));

        await SqlAsync("update memory.memories set expires_at = now() where tenant = $1");

        Assert.Empty(await RecallAsync(Ann, "Lisbon"));
        Assert.Empty(await ListAsync(Ann));
        Assert.Equal(404, (await Ann.TryAsync(HttpMethod.Get, $"{Memories}/{stored.Text("id")}")).Status);
        await UntilErasedAsync("Lisbon");
    }

    [Fact]
    public async Task A_repeated_request_stores_once_and_does_not_bring_back_what_was_forgotten()
    {
        var once = Ann.With("Idempotency-Key", "first");
        var body = new { text = "Likes pears." };
        var id = (await once.PostAsync(Memories, body)).Text("id");
        Assert.Equal(id, (await once.PostAsync(Memories, body)).Text("id"));
        var call = new StoreMemoryRequest { Text = "Likes figs.", RunId = "run_1", IdempotencyKey = "call_1" };
        var stored = await Rpc.StoreMemoryAsync(call, AsService("ann"));
        Assert.Equal(stored, await Rpc.StoreMemoryAsync(call, AsService("ann")));

        await Ann.DeleteAsync($"{Memories}/{id}");

        Assert.Equal(404, (await once.TryAsync(HttpMethod.Post, Memories, body)).Status);
        var left = Assert.Single((await Ann.GetAsync(Memories)).Items());
        Assert.Equal((stored.Id, "conversation", "run_1"), (left.Text("id"), left.Text("source"), left.Text("run_id")));
    }

    [Fact]
    public async Task A_memory_that_a_budget_refuses_is_not_kept_and_can_be_sent_again()
    {
        var once = Ann.With("Idempotency-Key", "first");
        var body = new { text = "Likes pears, but only ripe ones." };
        await StoreAsync(Ann, "Likes figs.");
        await Api.PutAsync("/v1/budgets/tiny", new { scope = new { }, period = "month", max_tokens = 1 });

        Assert.Equal((429, "budget_exceeded"), (await once.TryAsync(HttpMethod.Post, Memories, body)).Problem);
        Assert.Equal(["Likes figs."], await ListAsync(Ann));

        await Api.DeleteAsync("/v1/budgets/tiny");
        await Wait.ForAsync(() => once.TryAsync(HttpMethod.Post, Memories, body), reply => reply.Status == 201);
        Assert.Equal([body.text, "Likes figs."], await RecallAsync(Ann, "pears"));
    }

    [Fact]
    public async Task A_memory_that_no_request_waits_for_outlasts_a_refusal()
    {
        await Api.PutAsync("/v1/budgets/tiny", new { scope = new { }, period = "month", max_tokens = 1 });
        await SqlAsync(
            """
            insert into memory.memories (id, tenant, user_id, text, metadata, occurred_at)
            values ('mem_' || $1, $1, 'ann', 'Likes pears.', '{}', now())
            """);
        await Wait.ForAsync(
            () => SqlAsync("select id from memory.memories where tenant = $1 and refusal is not null"),
            refused => refused is [_]);

        await Api.DeleteAsync("/v1/budgets/tiny");

        await Wait.ForAsync(() => RecallAsync(Ann, "pears"), found => found is ["Likes pears."]);
    }

    [Fact]
    public async Task A_user_who_has_the_most_memories_is_told_so()
    {
        await SqlAsync(
            """
            insert into memory.memories (id, tenant, user_id, text, metadata, occurred_at, indexed)
            select $1 || place, $1, 'ann', 'Filler', '{}', now(), true from generate_series(1, 9999) as place
            """);
        await StoreAsync(Ann, "The last that fits.");

        var refusal = await Ann.TryAsync(HttpMethod.Post, Memories, new { text = "One more." });

        Assert.Equal((413, "too_large"), refusal.Problem);
        Assert.Contains("10000 memories", refusal.Detail);
    }

    [Fact]
    public async Task Every_bad_field_is_named()
    {
        var stored = await Ann.TryAsync(HttpMethod.Post, Memories, new
        {
            text = new string('x', 8001),
            metadata = new { padding = new string('x', 4096) },
            occurred_at = "8 May",
            expires_at = "9999-12-31",
            agent = "no spaces",
        });
        var searched = await Ann.TryAsync(
            HttpMethod.Post, $"{Memories}/search", new { query = " ", limit = 201, min_score = 2, rerank = 1 });
        var called = await Assert.ThrowsAsync<RpcException>(
            () => Rpc.StoreMemoryAsync(new() { Text = "Fine.", Metadata = "{" }, AsService()).ResponseAsync);

        Assert.Equal(["agent", "expires_at", "metadata", "occurred_at", "text"], Fields(stored.Json));
        Assert.Equal(["limit", "min_score", "query", "rerank"], Fields(searched.Json));
        Assert.Contains("\"metadata\" must be a JSON object", called.ToProblem().Message);

        static IEnumerable<string> Fields(JsonNode problem) =>
            problem["errors"]!.AsObject().Select(error => error.Key).Order(StringComparer.Ordinal);
    }
}
