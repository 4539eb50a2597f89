using Parley.Tests.Agents;

namespace Parley.Tests.Memory.Memories;

[Collection<RecoveryCollection>]
public sealed class CrashTests(FragileStack fragile) : MemoryTest
{
    [Fact]
    public async Task The_index_catches_up_with_what_was_stored_and_forgotten_before_a_crash()
    {
        var forgotten = await StoreAsync(Ann, "Likes quinces.");
        Stack["retrieval"].Kill();
        await Ann.DeleteAsync($"{Memories}/{forgotten}");
        var storing = Ann.TryAsync(HttpMethod.Post, Memories, new { text = "Likes medlars." });
        await Wait.ForAsync(() => ListAsync(Ann), listed => listed is ["Likes medlars."]);

        Stack["memory"].Kill();
        Assert.InRange((await storing).Status, 500, 599);
        Assert.Equal("retrieval.chunks retrieval.documents", await TablesWithAsync("quinces"));
        Assert.Equal("memory.memories", await TablesWithAsync("medlars"));
        await SqlAsync("update memory.jobs set leased_until = leased_until - interval '1 minute' where tenant = $1");
        await fragile.MendAsync();

        await Wait.ForAsync(() => RecallAsync(Ann, "fruit"), found => found is ["Likes medlars."]);
        await UntilErasedAsync("quinces");
    }

    protected override Task<Stack> GetStackAsync() => fragile.MendAsync();
}
