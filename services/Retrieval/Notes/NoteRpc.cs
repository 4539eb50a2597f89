using System.Text;
using Grpc.Core;
using Parley.Contracts.Notes;
using Parley.Retrieval.Collections;
using Parley.Retrieval.Documents;
using Parley.Retrieval.Refining;
using Parley.Retrieval.Search;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Text;
using static Parley.Retrieval.Rpc.Messages;

namespace Parley.Retrieval.Notes;

internal sealed class NoteRpc(NoteStore notes, Searcher searcher, Reranker reranker) : Contracts.Notes.Notes.NotesBase
{
    public override async Task<PutNotesReply> PutNotes(PutNotesRequest request, ServerCallContext call)
    {
        NewDocument.CheckCount(request.Notes.Count);
        var given = request.Notes.Select(note => new NewDocument(
            note.Id, Title: null, FileName: null, Encoding.UTF8.GetBytes(StorableText.Clean(note.Text)),
            ToJson(note.Metadata, "metadata")));
        await notes.PutAsync(call.GetCaller(), Key(request.Collection, call), [.. given], call.CancellationToken);
        return new();
    }

    public override async Task<DeleteNotesReply> DeleteNotes(DeleteNotesRequest request, ServerCallContext call)
    {
        await notes.DeleteAsync(Key(request.Collection, call), [.. request.Ids], call.CancellationToken);
        return new();
    }

    public override async Task<SearchNotesReply> SearchNotes(SearchNotesRequest request, ServerCallContext call)
    {
        var key = Key(request.Collection, call);
        var asked = Validated(new SearchRequest(
            StorableText.Clean(request.Query), request.Limit, Filter: ToJson(request.Filter, "filter"),
            MaxPerDocument: 1));
        try
        {
            var found = await searcher.SearchAsync(call.GetCaller(), key, asked, call.CancellationToken);
            return new() { Hits = { found.Select(hit => new NoteHit { Id = hit.DocumentId, Score = hit.Score }) } };
        }
        catch (ProblemException none) when (none.Code is Problems.NotFoundCode)
        {
            return new();
        }
    }

    public override async Task<RerankNotesReply> RerankNotes(RerankNotesRequest request, ServerCallContext call)
    {
        if (request.Texts.Count is 0 or > Limits.Results)
        {
            throw Problems.Invalid("texts", $"must hold from 1 to {Limits.Results} texts");
        }

        var options = new RerankOptions(Given(request.Rerank?.Model ?? ""), Given(request.Rerank?.By ?? ""));
        var scores = await reranker.ScoreAsync(
            call.GetCaller(), options, request.Query, request.Texts, call.CancellationToken);
        return new() { Scores = { scores ?? [] } };
    }

    private static CollectionKey Key(string name, ServerCallContext call) => name.StartsWith(CollectionKey.PrivateMark)
        ? CollectionKey.Of(call.GetCaller(), name)
        : throw Problems.Invalid("collection", $"must start with \"{CollectionKey.PrivateMark}\"");
}

internal static class NoteSetup
{
    public static void AddNotes(this WebApplicationBuilder builder) => builder.Services.AddSingleton<NoteStore>();

    public static void MapNotes(this IEndpointRouteBuilder app) =>
        app.MapGrpcService<NoteRpc>().RequireAuthorization(Scopes.Service);
}
