using System.Text.Json.Serialization;
using Parley.Contracts.Memory;
using Parley.ServiceDefaults.Errors;

namespace Parley.Memory.Escalations;

/// <summary>One time that the operators got a conversation, as they alone see it.</summary>
internal sealed record Escalation(
    string Id, string ConversationId, string? Title, string? User, string? Agent, string? RunId, string Status,
    string Trigger, string Reason, string Priority, string Summary, string SummarySource, string? Note,
    DateTime CreatedAt, DateTime? RepliedAt, DateTime? EndedAt, [property: JsonIgnore] long Place)
{
    public const string Open = "open";
    public const string HandedBack = "handed_back";
    public const string Closed = "closed";
}

/// <summary>The run is the one that escalates, if any.</summary>
internal sealed record Cause(string Trigger, string Reason, string Priority, string? Run = null);

/// <summary>An <see cref="EscalationPolicy"/> as a conversation keeps it.</summary>
internal sealed record Policy(string Notice, string ReturnNotice, int BadRatings, string? SummaryModel)
{
    /// <summary>For an operator who takes over from an agent that does not escalate by itself.</summary>
    public static Policy Default { get; } =
        new(EscalationTerms.Notice, EscalationTerms.ReturnNotice, BadRatings: 0, EscalationTerms.SummaryModel);

    public static Policy? From(EscalationPolicy? given) => given is null
        ? null
        : new(given.Notice, given.ReturnNotice, given.BadRatings, given.SummaryModel is "" ? null : given.SummaryModel);
}

internal sealed record OperatorReply(string Text, string? Author = null) : IValidated
{
    public void Validate(FieldErrors errors)
    {
        errors.RequiredText("text", Text, maxLength: 32_000);
        if (Author is not null)
        {
            errors.RequiredText("author", Author, maxLength: 100);
        }
    }
}

internal sealed record HandBack(string? Note = null) : IValidated
{
    public void Validate(FieldErrors errors) => errors.Text("note", Note, maxLength: 4000);
}

internal sealed record ConversationStatus(string Id, string Status);
