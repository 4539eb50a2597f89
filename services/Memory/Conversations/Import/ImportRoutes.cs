using System.Text.Json;
using Microsoft.AspNetCore.Http.HttpResults;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;

namespace Parley.Memory.Conversations.Import;

internal sealed record ImportedConversation : Conversation
{
    public ImportedConversation(Conversation conversation, ImportFile file) : base(conversation) =>
        (Imported, LeftOut) = (file.Messages.Count, file.LeftOut.Summary());

    /// <summary>How many messages were stored.</summary>
    public int Imported { get; }

    public IReadOnlyList<Omitted> LeftOut { get; }
}

internal static class ImportRoutes
{
    public static void MapImport(this RouteGroupBuilder conversations) => conversations.MapPost("/import", Import)
        .WithSummary("Create a conversation from OpenAI-style messages, or from a JSON export")
        .WithDescription("The body can also be the bare array of messages. Not for user tokens.")
        .Accepts<ImportBody>("application/json", "*/*")
        .WithBodyLimit(ImportFile.MaxBytes);

    private static async Task<Created<ImportedConversation>> Import(
        HttpRequest request, Caller caller, Idempotency idempotency, Importer importer, CancellationToken cancellation)
    {
        // No guardrail reads stored history, and a model believes what it finds there under its own name.
        if (caller.IsToken)
        {
            throw Problems.Forbidden("A user token cannot import a conversation. Use a key, with Parley-User.");
        }

        var body = await request.ReadAllAsync(cancellation);
        var file = ImportFile.Read(body);
        var ids = await idempotency.ClaimAsync(body, cancellation);
        var stored = await importer.StoreAsync(caller, ids, file, cancellation);
        return TypedResults.Created($"/v1/conversations/{stored.Id}", new ImportedConversation(stored, file));
    }

    /// <summary>Describes the body in OpenAPI.</summary>
    private sealed record ImportBody(
        JsonElement[] Messages, string? Title = null, string? Agent = null, JsonElement? Metadata = null,
        IReadOnlyDictionary<string, JsonElement>? Context = null);
}
