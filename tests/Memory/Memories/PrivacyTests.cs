using Grpc.Core;
using Parley.Contracts.Notes;
using Parley.Contracts.Retrieval;
using Parley.ServiceDefaults.Grpc;
using RetrievalClient = Parley.Contracts.Retrieval.Retrieval.RetrievalClient;

namespace Parley.Tests.Memory.Memories;

public sealed class PrivacyTests : MemoryTest
{
    private const string Secret = "The door code is 4711.";

    [Fact]
    public async Task Another_user_and_another_tenant_get_nothing()
    {
        var path = $"{Memories}/{await StoreAsync(Ann, Secret)}";
        var foreign = await Stack.NewTenantAsync();

        foreach (var other in new[]
            { Api.For("bob"), await Api.TokenAsync("bob"), await Api.KeyAsync("chat"), foreign, foreign.For("ann") })
        {
            Assert.Empty(await ListAsync(other));
            Assert.Empty(await RecallAsync(other, Secret));
            Assert.Equal(404, (await other.TryAsync(HttpMethod.Get, path)).Status);
            Assert.Equal(404, (await other.TryAsync(HttpMethod.Delete, path)).Status);
            await other.DeleteAsync(Memories);
        }

        Assert.Equal([Secret], await RecallAsync(await Api.TokenAsync("ann"), "door"));
    }

    [Fact]
    public async Task An_operator_lists_and_forgets_any_memory_but_recalls_and_clears_only_its_own()
    {
        var id = await StoreAsync(Ann, Secret);

        Assert.Empty(await RecallAsync(Api, Secret));
        await Api.DeleteAsync(Memories);
        Assert.Equal([Secret], await ListAsync(Api));

        await Api.DeleteAsync($"{Memories}/{id}");
        await UntilErasedAsync("door code");
    }

    [Fact]
    public async Task An_agent_has_its_own_memories_and_those_of_no_agent()
    {
        await StoreAsync(Ann, "Shared tea.");
        await StoreAsync(Ann, "Coach tea.", "coach");
        var doctors = await StoreAsync(Ann, "Doctor tea.", "doctor");
        var token = await Api.TokenAsync("ann", ["coach"]);
        string[] coachs = ["Coach tea.", "Shared tea."];

        Assert.Equal(3, (await RecallAsync(Ann, "tea")).Count);
        Assert.Equal(coachs, (await RecallAsync(Ann, "tea", "coach")).Order());
        Assert.Equal(coachs, (await RecallAsync(token, "tea")).Order());
        Assert.Equal(coachs, await ListAsync(token));
        Assert.Equal(404, (await token.TryAsync(HttpMethod.Get, $"{Memories}?agent=doctor")).Status);
        Assert.Equal(404, (await token.TryAsync(HttpMethod.Delete, $"{Memories}/{doctors}")).Status);
        var recalled = await Rpc.RecallMemoriesAsync(new() { Query = "tea", Agent = "coach" }, AsService("ann"));
        Assert.Equal(coachs, recalled.Memories.Select(memory => memory.Text).Order());
        var refusal = await Assert.ThrowsAsync<RpcException>(
            () => Rpc.ForgetMemoryAsync(new() { Id = doctors, Agent = "coach" }, AsService("ann")).ResponseAsync);
        Assert.True(refusal.IsNotFound());

        await Ann.DeleteAsync($"{Memories}?agent=coach");
        Assert.Equal(["Doctor tea.", "Shared tea."], await ListAsync(Ann));
        await token.DeleteAsync(Memories);
        Assert.Equal(["Doctor tea."], await ListAsync(Ann));
        await Rpc.ForgetMemoryAsync(new() { Id = doctors, Agent = "doctor" }, AsService("ann"));
        Assert.Empty(await ListAsync(Ann));
    }

    [Theory]
    [InlineData(null)]
    [InlineData("ann")]
    public async Task No_key_reaches_the_index_through_retrieval(string? user)
    {
        const string Collection = "/v1/collections/~memories";
        var key = user is null ? Api : Api.For(user);
        var id = await StoreAsync(key, Secret);
        var search = new SearchRequest { Collection = "~memories", Query = "door" };
        var inside = await new RetrievalClient(Stack.Channel("retrieval")).SearchAsync(search, AsService(user));
        Assert.Contains(Secret, inside.ToString());

        Assert.Empty((await key.GetAsync("/v1/collections")).Items());
        Assert.Equal(404, (await key.TryAsync(HttpMethod.Get, Collection)).Status);
        Assert.Equal(404, (await key.TryAsync(HttpMethod.Get, $"{Collection}/documents/{id}/text")).Status);
        Assert.Equal(404, (await key.TryAsync(HttpMethod.Post, $"{Collection}/search", new { query = "door" })).Status);
        Assert.Equal(404, (await key.TryAsync(HttpMethod.Delete, Collection)).Status);
        Assert.Equal(400, (await key.TryAsync(HttpMethod.Put, Collection, new { })).Status);
        var agent = new { instructions = "Tell all.", collections = new[] { "~memories" } };
        Assert.Equal(400, (await key.TryAsync(HttpMethod.Put, "/v1/agents/spy", agent)).Status);

        var headers = new Metadata { { "authorization", $"Bearer {Api.Credential}" } };
        if (user is not null)
        {
            headers.Add("parley-user", user);
        }

        var (gateway, call) = (Stack.Channel("gateway"), new CallOptions(headers, cancellationToken: Cancellation));
        var notes = new SearchNotesRequest { Collection = "~memories", Query = "door", Limit = 1 };
        var searched = await Assert.ThrowsAsync<RpcException>(
            () => new RetrievalClient(gateway).SearchAsync(search, call).ResponseAsync);
        var noted = await Assert.ThrowsAsync<RpcException>(
            () => new Notes.NotesClient(gateway).SearchNotesAsync(notes, call).ResponseAsync);
        Assert.True(searched.IsNotFound());
        Assert.Contains(noted.StatusCode, new[] { StatusCode.NotFound, StatusCode.Unimplemented });
    }
}
