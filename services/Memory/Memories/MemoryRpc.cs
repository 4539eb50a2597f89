using System.Globalization;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using Google.Protobuf.WellKnownTypes;
using Grpc.Core;
using Parley.Contracts.Memories;
using Parley.Memory.Memories.Extraction;
using Parley.Memory.Memories.Recall;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Text;

namespace Parley.Memory.Memories;

internal sealed class MemoryRpc(MemoryStore store, Recaller recaller, ExtractionQueue extractions, TimeProvider time)
    : Contracts.Memories.Memories.MemoriesBase
{
    private const int DefaultLimit = 5;

    public override async Task<MemoryItem> StoreMemory(StoreMemoryRequest request, ServerCallContext call)
    {
        var caller = call.GetCaller();
        var memory = Validated(new NewMemory(
            StorableText.Clean(request.Text), ToJson(request.Metadata), Format(request.OccurredAt),
            Format(request.ExpiresAt), Given(request.Agent)));
        var id = request.IdempotencyKey is ""
            ? NewIds.Fresh("mem")
            : IdOf([caller.Tenant, caller.Owner, request.RunId, request.IdempotencyKey]);
        var origin = new Origin(Given(request.ConversationId), Given(request.RunId));
        return ToWire(await store.AddAsync(caller, id, memory, origin, call.CancellationToken));
    }

    public override async Task<RecallMemoriesReply> RecallMemories(
        RecallMemoriesRequest request, ServerCallContext call)
    {
        var query = Cut(request.Query, RecallRequest.MaxQueryLength);
        if (query is "")
        {
            return new();
        }

        var asked = Validated(new RecallRequest(
            query, request.Limit == 0 ? DefaultLimit : request.Limit, request.MinScore, Given(request.Agent),
            WireJson.ToElement(Given(request.RerankModel) ?? (object)request.HasRerankModel)));
        var found = await recaller.RecallAsync(call.GetCaller(), asked, call.CancellationToken);
        return new() { Memories = { found.Data.Select(ToWire) }, Warnings = { found.Warnings } };
    }

    public override async Task<ForgetMemoryReply> ForgetMemory(ForgetMemoryRequest request, ServerCallContext call)
    {
        // A model chooses the id, so an operator's run must not reach other users with it.
        var (caller, agent) = (call.GetCaller(), Given(request.Agent));
        MemoryStore.CheckAgent(caller, agent);
        var narrowed = caller with
        {
            Scopes = [.. caller.Scopes.Except([Scopes.Operator])],
            Agents = agent is null ? caller.Agents : [agent],
        };
        await store.ForgetAsync(narrowed, request.Id, call.CancellationToken);
        return new();
    }

    public override async Task<ExtractMemoriesReply> ExtractMemories(
        ExtractMemoriesRequest request, ServerCallContext call)
    {
        var turn = Validated(new FinishedTurn(
            StorableText.Clean(request.RunId), Given(request.ConversationId), Given(request.Agent),
            request.PrivateToAgent, Cut(request.Input, FinishedTurn.MaxInputLength),
            Cut(request.Answer, FinishedTurn.MaxAnswerLength),
            request.StartedAt?.ToDateTime() ?? time.GetUtcNow().UtcDateTime, Given(request.Model)));
        await extractions.AddAsync(call.GetCaller(), turn, call.CancellationToken);
        return new();
    }

    private static MemoryItem ToWire(StoredMemory memory) => new()
    {
        Id = memory.Id,
        Text = memory.Text,
        Agent = memory.Agent ?? "",
        Metadata = memory.Metadata.GetRawText(),
        OccurredAt = memory.OccurredAt.ToTimestamp(),
        Score = (memory as RecalledMemory)?.Score ?? 0,
    };

    private static string IdOf(string[] parts) =>
        $"mem_{Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(WireJson.Write(parts))), 0, 16)}";

    private static string? Given(string text) => text is "" ? null : StorableText.Clean(text);

    private static string Cut(string text, int length) => StorableText.Clean(StorableText.Cut(text.Trim(), length));

    private static string? Format(Timestamp? time) => time?.ToDateTime().ToString("O", CultureInfo.InvariantCulture);

    private static JsonElement? ToJson(string text)
    {
        var json = Encoding.UTF8.GetBytes(text);
        StorableText.CleanJson(json);
        try
        {
            return json is [] ? null : JsonElement.Parse(json);
        }
        catch (JsonException)
        {
            throw Problems.Invalid("metadata", "must be a JSON object");
        }
    }

    private static T Validated<T>(T request) where T : IValidated
    {
        var errors = new FieldErrors();
        request.Validate(errors);
        errors.ThrowIfAny();
        return request;
    }
}
