using System.Text.Json;
using System.Text.Json.Serialization;
using Parley.Memory.Analytics;
using Parley.Memory.Conversations.Context;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Identity;

namespace Parley.Memory.Conversations;

internal record Conversation(
    string Id, string? User, string? Agent, string? Title, string Status, bool Archived, JsonElement Metadata,
    DateTime CreatedAt, DateTime UpdatedAt, Usage Usage, [property: JsonIgnore] long Activity,
    [property: JsonIgnore] string Context)
{
    public const string Active = "active";
    public const string Escalated = "escalated";
    public const string Closed = "closed";

    public const int MaxTitleLength = 200;

    /// <summary>What an operator adds to a user's conversation is that user's.</summary>
    public Caller OwnerFor(Caller caller) => caller with { User = User };

    public void ThrowIfClosed()
    {
        if (Status is Closed)
        {
            throw new ProblemException(
                409, "conversation_closed",
                "This conversation is closed. Start a new one, or reopen it by setting its \"status\" to \"active\".");
        }
    }
}

internal sealed record NewConversation(
    string? Agent = null, string? Title = null, JsonElement? Metadata = null,
    IReadOnlyDictionary<string, JsonElement>? Context = null) : IValidated
{
    public void Validate(FieldErrors errors)
    {
        errors.Text("title", Title, Conversation.MaxTitleLength);
        errors.Metadata(Metadata);
        ContextValues.Validate(Context, errors);
        if (Agent is not null)
        {
            errors.Name("agent", Agent);
        }
    }
}

/// <summary>What is left out stays as it is. Metadata is replaced whole.</summary>
internal sealed record ConversationChange(
    string? Title = null, bool? Archived = null, JsonElement? Metadata = null, string? Status = null) : IValidated
{
    public void Validate(FieldErrors errors)
    {
        if (this is not { Title: null, Archived: null, Metadata: null, Status: null })
        {
            errors.Metadata(Metadata);
            errors.OneOf("status", Status, Conversation.Active, Conversation.Closed);
            errors.Check("title", Title?.Trim() is not "", "cannot be blank");
            errors.Text("title", Title, Conversation.MaxTitleLength);
        }
        else
        {
            errors.Add("title", "is required, unless \"archived\", \"metadata\" or \"status\" is given");
        }
    }

    /// <summary>An escalation is not the user's to end, and a hand-back has its own route.</summary>
    public void CheckAllowed(Caller caller, Conversation conversation)
    {
        if (Status is null || conversation.Status is not Conversation.Escalated)
        {
            return;
        }

        if (!caller.SeesAllUsers)
        {
            throw Problems.Forbidden("Only an operator can change the status of an escalated conversation.");
        }

        if (Status is Conversation.Active)
        {
            throw new ProblemException(
                409, "conversation_escalated",
                $"To give it back to its agent, send POST /v1/conversations/{conversation.Id}/hand-back.");
        }
    }
}
