using System.Text.Json;
using System.Text.Json.Serialization;
using Parley.Memory.Analytics;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Identity;

namespace Parley.Memory.Conversations;

internal sealed record Conversation(
    string Id, string? User, string? Agent, string? Title, string Status, bool Archived, JsonElement Metadata,
    DateTime CreatedAt, DateTime UpdatedAt, Usage Usage, [property: JsonIgnore] long Activity)
{
    public const string Active = "active";
    public const string Escalated = "escalated";
    public const string Closed = "closed";

    public const int MaxTitleLength = 200;

    /// <summary>What an operator adds to a user's conversation is that user's.</summary>
    public Caller OwnerFor(Caller caller) => caller with { User = User };
}

internal sealed record NewConversation(string? Agent = null, string? Title = null) : IValidated
{
    public void Validate(FieldErrors errors)
    {
        errors.Text("title", Title, Conversation.MaxTitleLength);
        if (Agent is not null)
        {
            errors.Name("agent", Agent);
        }
    }
}

internal sealed record ConversationChange(string Title) : IValidated
{
    public void Validate(FieldErrors errors) => errors.RequiredText("title", Title, Conversation.MaxTitleLength);
}
