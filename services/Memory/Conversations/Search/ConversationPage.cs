using System.Text.Json.Serialization;

namespace Parley.Memory.Conversations.Search;

/// <summary>It is incomplete when the search could not wait for all of the caller's messages to be indexed.</summary>
internal sealed record ConversationPage(
    IReadOnlyList<ListedConversation> Data, string? Next,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)] bool Incomplete = false);

internal sealed record ListedConversation : Conversation
{
    public ListedConversation(Conversation conversation) : base(conversation)
    {
    }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public SearchMatch? Match { get; init; }
}

/// <summary>The newest message that matches, or no message when only the title does.</summary>
internal sealed record SearchMatch(string? MessageId, string Snippet);
