using System.Text.Json;
using Parley.Contracts.Retrieval;
using Parley.Memory.Memories.Indexing;
using Parley.ServiceDefaults.Errors;

namespace Parley.Memory.Memories.Recall;

/// <param name="Query">A question or keywords.</param>
/// <param name="Limit">The most memories to return.</param>
/// <param name="MinScore">Leaves out memories that score less.</param>
/// <param name="Agent">Recalls as this agent does: its own memories, and those of no agent.</param>
/// <param name="Rerank">True, or a model's name: has a model score the best memories again.</param>
internal sealed record RecallRequest(
    string Query, int? Limit = null, double? MinScore = null, string? Agent = null, JsonElement? Rerank = null)
    : IValidated
{
    public const int DefaultLimit = 10;
    public const int MaxQueryLength = 10_000;

    private const int MaxModelLength = 300;

    /// <summary>Null for no reranking.</summary>
    public Rerank? Reranker() => Rerank?.ValueKind switch
    {
        JsonValueKind.True => new(),
        JsonValueKind.String => new() { Model = Rerank.Value.GetString() },
        _ => null,
    };

    public void Validate(FieldErrors errors)
    {
        errors.RequiredText("query", Query, MaxQueryLength);
        errors.Range("limit", Limit, 1, MemoryIndex.MaxHits);
        errors.Range("min_score", MinScore, 0, 1);
        if (Agent is not null)
        {
            errors.Name("agent", Agent);
        }

        errors.Check(
            "rerank", Rerank?.ValueKind is not (JsonValueKind.Object or JsonValueKind.Array or JsonValueKind.Number),
            "must be true, false or a model's name");
        if (Rerank is { ValueKind: JsonValueKind.String } model)
        {
            errors.RequiredText("rerank", model.GetString(), MaxModelLength);
        }
    }
}

internal sealed record RecalledMemory : StoredMemory
{
    public RecalledMemory(StoredMemory memory, double score) : base(memory) => Score = score;

    /// <summary>From 0 to 1.</summary>
    public double Score { get; init; }
}

/// <param name="Data">Best first.</param>
/// <param name="Warnings">"rerank_failed" when a model's reply was unusable, and the search's order was kept.</param>
/// <param name="Next">Always null, since a search has one page.</param>
internal sealed record RecallResult(
    IReadOnlyList<RecalledMemory> Data, IReadOnlyList<string> Warnings, string? Next = null);
