using System.Text;
using Grpc.Core;
using Parley.Contracts.Notes;
using Parley.ServiceDefaults.Grpc;
using Parley.Tests.Gateway.Mcp;

namespace Parley.Tests.Privacy;

public sealed class MarkerTests : PrivacyTest
{
    /// <summary>Only to show that the search works. Nothing has to be added here for a new table.</summary>
    private static readonly string[] SomePlaces =
    [
        "gateway.grants.caller", "agents.runs.input", "agents.run_events.data", "agents.jobs.payload",
        "memory.messages.text", "memory.attachments.content", "memory.memories.metadata", "memory.outbox.user_id",
        "memory.idempotency_keys.user_id", "retrieval.chunks.text", "retrieval.documents.content",
        "memory.messages.summary", "memory.escalations.note", "memory.feedback.comment", "memory.turns.user_id",
        "memory.conversations.context", "memory.conversations.metadata", "memory.search_terms.user_id",
        "tools.calls.arguments", "tools.counters.user_id", "tools.grants.user_id", "tools.sign_ins.user_id",
        "tools.added_later.list", "tools.added_later.tree", "tools.added_later.terms", "tools.added_later.blobs",
        "inference.ledger.user_id", "inference.balances.user_id", "inference.budgets.scope_user",
        "inference.reasoning.user_id", "inference.plan_assignments.user_id", "redis:response", "redis:tool-result",
    ];

    [Fact]
    public async Task A_marker_that_is_in_every_feature_is_exported_and_after_the_erasure_is_nowhere()
    {
        await using var features = await EveryFeature.SetUpAsync(Api);
        var (ada, bob) = (new Person(Api), new Person(Api));
        var held = await Task.WhenAll(features.UseAsync(ada), features.UseAsync(bob));
        await FillTableThatNoCodeKnowsAsync(ada, bob);
        await UntilQuietAsync();

        // This also indexes the last of everybody's messages.
        Assert.NotEmpty((await Api.GetAsync($"/v1/conversations?q={ada.Marker}")).Items());
        Assert.NotEmpty(await SearchIndexAsync(ada));
        var spent = await SpendingAsync();
        var (before, bobs) = (await Residue.FindAsync(Stack, ada.Marker), await LastingAsync(bob));
        Assert.Empty(SomePlaces.Except(before.Keys));
        AssertWhole(await Download.OfAsync(Api, ada.Id), ada, bob, held[0]);

        var receipt = await EraseAsync(ada.Id);

        Assert.Empty(await Residue.FindAsync(Stack, ada.Marker));
        Assert.Empty(await SearchIndexAsync(ada));
        Assert.Equal(["manifest.json"], (await Download.OfAsync(Api, ada.Id)).Files.Keys);
        await AssertEndedAsync(held[0]);

        Assert.Equal(bobs, await LastingAsync(bob));
        Assert.NotEmpty(await SearchIndexAsync(bob));
        Assert.Equal(200, (await held[1].McpClient.PingAsync()).Status);
        Assert.Equal(spent, await SpendingAsync());

        // What was in a replica's memory shows only here, and at the MCP server.
        Assert.DoesNotContain(ada.Marker, receipt.ToJsonString());
        Assert.Equal(before["agents.runs.user_id"], (long)receipt.At("erased.agents.runs")!);
        Assert.Equal(before["inference.ledger.user_id"], (long)receipt.At("erased.inference.ledger")!);
        Assert.Equal(1, (int?)receipt.At("erased.tools.mcp_sessions"));
        Assert.InRange((int?)receipt.At("erased.retrieval.loaded_indexes") ?? 0, 1, 10);
        Assert.InRange((int?)receipt.At("erased.inference.cached_embeddings") ?? 0, 1, 100);
        await Wait.UntilAsync(() => Task.FromResult(
            features.Mcp.Calls.Count(call => features.Mcp.Ended.Contains(call.Session)) == 1));
    }

    private static void AssertWhole(Download export, Person person, Person other, Credentials held)
    {
        var marker = person.Marker;
        var file = export.Files.Single(file => file.Key.EndsWith($"/{marker}.md", StringComparison.Ordinal));
        Assert.Equal($"The code is {marker}.", Encoding.UTF8.GetString(file.Value));
        Assert.Contains($"Noted {marker}", export.Lines("memory/messages.jsonl").Select(line => line.Text("text")));
        Assert.Contains(
            $"Extracted {marker}.", export.Lines("memory/memories.jsonl").Select(line => line.Text("text")));
        Assert.Contains(marker, export.Lines("tools/calls.jsonl").Select(line => (string?)line.At("arguments.note")));
        Assert.Equal(marker, Assert.Single(export.Lines("tools/added_later.jsonl")).Text("tree.note"));
        Assert.Equal(marker, Assert.Single(export.Lines("inference/budgets.jsonl")).Text("name"));
        Assert.Equal(
            export.Files.Keys.SkipLast(1),
            Assert.Single(export.Lines("manifest.json")).Items("files").Select(path => (string)path!));
        Assert.All(
            export.Files.Keys.Where(path => path.EndsWith(".jsonl", StringComparison.Ordinal)).SelectMany(export.Lines),
            line => Assert.Equal(person.Id, (string?)line["user_id"] ?? line.Text("scope_user")));

        Assert.Contains("sign-in?link=[withheld]", export.AllText);
        string[] unwanted = [other.Marker, "secret-of-", held.SignInLink.Split('=')[1], "\"vector\"", "\"secret\""];
        Assert.All(unwanted, text => Assert.DoesNotContain(text, export.AllText));
    }

    private static async Task AssertEndedAsync(Credentials held)
    {
        using var visitor = new Visitor();
        Assert.Equal(401, (await held.Token.TryAsync(HttpMethod.Get, "/v1/conversations")).Status);
        Assert.Equal(401, (await held.McpClient.PingAsync()).Status);
        Assert.Equal(410, (await visitor.OpenAsync(held.SignInLink)).Status);
    }

    private async Task FillTableThatNoCodeKnowsAsync(params Person[] people)
    {
        await SqlAsync<int>(
            """
            create table if not exists tools.added_later (
                tenant text, user_id text, list text[], tree jsonb, terms tsvector, blobs bytea[])
            """);
        foreach (var person in people)
        {
            await SqlAsync<int>(
                $"""
                insert into tools.added_later
                select @Tenant, $id${person.Id}$id$, array[note], jsonb_build_object('note', note), to_tsvector(note),
                       array[convert_to(note, 'UTF8')]
                from (values ('{person.Marker}')) as given (note)
                """);
        }
    }

    // A rate counter ends by itself within a minute.
    private async Task<string> LastingAsync(Person person) =>
        string.Join('\n', (await TracesOfAsync(person)).Where(place => place.Key != "redis:rate"));

    private async Task<IReadOnlyList<NoteHit>> SearchIndexAsync(Person person)
    {
        try
        {
            var found = await new Notes.NotesClient(Stack.Channel("retrieval")).SearchNotesAsync(
                new() { Collection = "~memories", Query = person.Marker, Limit = 10 }, AsService(person.Id));
            return found.Hits;
        }
        catch (RpcException missing) when (missing.IsNotFound())
        {
            return [];
        }
    }

    /// <summary>On the chat model alone, since searching the index is a call to another.</summary>
    private async Task<(string Usage, decimal Budget)> SpendingAsync()
    {
        var usage = (await Api.GetAsync("/v1/usage?group_by=model")).Items()
            .Single(total => total.Text("group") == "fake/model");
        var budget = (decimal)(await Api.GetAsync("/v1/budgets/all"))["spent_usd"]!;
        Assert.True(budget > 0);
        Assert.Equal((decimal)usage["cost_usd"]!, budget);
        return (usage.ToJsonString(), budget);
    }
}
