using Grpc.Core;
using Grpc.Net.Client;
using Parley.Contracts.Notes;
using Parley.Contracts.Privacy;
using Parley.ServiceDefaults.Identity;
using Parley.Tests.Retrieval.Qdrant;

namespace Parley.Tests.Privacy;

[Collection<OwnRetrievalCollection>]
public sealed class QdrantErasureTests(OwnRetrieval retrieval) : StackTest
{
    [Fact]
    public async Task A_pass_ends_only_when_the_users_points_have_left_Qdrant()
    {
        using var channel = GrpcChannel.ForAddress(
            retrieval.Process.Grpc, new() { HttpHandler = new SocketsHttpHandler { UseProxy = false } });
        var (notes, users) = (new Notes.NotesClient(channel), new UserData.UserDataClient(channel));
        var search = new SearchNotesRequest { Collection = "~memories", Query = "bees", Limit = 1 };
        foreach (var user in new[] { "ada", "bob" })
        {
            var note = new Note { Id = user, Text = "Keeps bees.", Metadata = "{}" };
            await notes.PutNotesAsync(new() { Collection = search.Collection, Notes = { note } }, AsService(user));
            await notes.SearchNotesAsync(search, AsService(user));
        }

        Assert.Equal(2, retrieval.Qdrant.ChunksOf(Api.Tenant).Count);
        retrieval.Qdrant.Admit = _ => Task.FromResult(false);
        var away = await Record.ExceptionAsync(EraseAsync);
        retrieval.Qdrant.Admit = _ => Task.FromResult(true);
        await EraseAsync();

        Assert.Equal(StatusCode.Unavailable, Assert.IsType<RpcException>(away).StatusCode);
        Assert.Single(retrieval.Qdrant.ChunksOf(Api.Tenant));
        Assert.Equal("bob", Assert.Single((await notes.SearchNotesAsync(search, AsService("bob"))).Hits).Id);

        Task EraseAsync() => users.EraseUserAsync(
            new() { ErasureId = Api.Tenant, User = "ada" },
            Stack.Identity.For(Caller.Parley(Api.Tenant), Cancellation)).ResponseAsync;
    }
}
