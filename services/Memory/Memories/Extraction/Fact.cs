using System.Text.Json;
using Parley.ServiceDefaults.Json;
using Parley.ServiceDefaults.Text;

namespace Parley.Memory.Memories.Extraction;

/// <summary>Something that a turn says. It is new unless it repeats or contradicts a known memory.</summary>
internal sealed record Fact(string Text, StoredMemory? Repeats = null, StoredMemory? Supersedes = null)
{
    public const int MaxPerTurn = 10;
    public const int MaxLength = 500;

    /// <summary>
    /// The facts in a model's reply; null when it holds no list of them. The model names a memory by its place in
    /// <paramref name="known"/>, so it can touch no other.
    /// </summary>
    public static IReadOnlyList<Fact>? Read(string reply, IReadOnlyList<StoredMemory> known, FinishedTurn turn) =>
        JsonInProse.FindObject(reply) is { } json && json.TryGetProperty("facts", out var list)
        && list.ValueKind is JsonValueKind.Array
            ? [.. list.EnumerateArray().Select(entry => Read(entry, known, turn)).OfType<Fact>()
                .DistinctBy(fact => fact.Repeats?.Id ?? fact.Text, StringComparer.OrdinalIgnoreCase).Take(MaxPerTurn)]
            : null;

    private static Fact? Read(JsonElement entry, IReadOnlyList<StoredMemory> known, FinishedTurn turn)
    {
        if (entry.Text("text")?.Trim() is not { Length: > 0 and <= MaxLength } text)
        {
            return null;
        }

        var other = entry.TryGetProperty("known", out var value) && value.ValueKind is JsonValueKind.Number
            && value.TryGetInt32(out var number) && number > 0
                ? known.ElementAtOrDefault(number - 1)
                : null;
        return (entry.Text("relation"), other) switch
        {
            ("repeats", not null) when other.Agent is null || other.Agent == turn.Scope() => new(text, Repeats: other),

            // What one agent hears in private must not erase what the others know, nor an old turn a newer memory.
            ("contradicts", not null) when other.Agent is not null || turn.Scope() is null =>
                other.OccurredAt > turn.StartedAt && other.CreatedAt > turn.StartedAt
                    ? null
                    : new(text, Supersedes: other),
            _ => new(text),
        };
    }
}
