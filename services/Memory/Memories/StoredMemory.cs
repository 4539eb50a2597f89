using System.Text.Json;
using System.Text.Json.Serialization;

namespace Parley.Memory.Memories;

/// <param name="Id">Never used again.</param>
/// <param name="User">Whose it is; null when a key stored it for no user.</param>
/// <param name="Agent">The only agent that recalls it; null for all.</param>
/// <param name="Text">What is remembered.</param>
/// <param name="Metadata">Returned as it was given.</param>
/// <param name="ConversationId">The conversation that it comes from, if any.</param>
/// <param name="RunId">The run that it comes from, if any.</param>
/// <param name="Supersedes">The memory that it contradicted, which has been forgotten.</param>
/// <param name="Mentions">How often it has been said.</param>
/// <param name="OccurredAt">When it was said, or happened.</param>
/// <param name="ExpiresAt">When it is forgotten by itself; null for never.</param>
/// <param name="CreatedAt">When it was stored.</param>
/// <param name="UpdatedAt">When it was last said again.</param>
/// <param name="Seq">Its place in the order of storing.</param>
internal record StoredMemory(
    string Id, string? User, string? Agent, string Text, JsonElement Metadata, string? ConversationId, string? RunId,
    string? Supersedes, int Mentions, DateTime OccurredAt, DateTime? ExpiresAt, DateTime CreatedAt, DateTime UpdatedAt,
    [property: JsonIgnore] long Seq)
{
    public const string Columns =
        """
        id, nullif(user_id, '') as "user", agent, text, metadata, conversation_id, run_id, supersedes, mentions,
        occurred_at, expires_at, created_at, updated_at, seq
        """;

    public const string IsLive = "(expires_at is null or expires_at > now())";

    /// <summary>Takes the argument <c>agents</c>, which is null for all.</summary>
    public const string OfAgents = "(@agents::text[] is null or agent is null or agent = any(@agents))";

    /// <summary>"api" or "conversation".</summary>
    public string Source => (ConversationId ?? RunId) is null ? "api" : "conversation";
}
