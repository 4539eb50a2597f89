using System.Text.Json.Serialization;
using Parley.ServiceDefaults.Errors;

namespace Parley.Memory.Feedback;

/// <summary>What a user thinks of an answer.</summary>
/// <param name="Rating">"up" or "down".</param>
/// <param name="Comment">In the user's words.</param>
internal sealed record MessageFeedback(string Rating, string? Comment = null) : IValidated
{
    public const int MaxCommentLength = 4000;

    public static IReadOnlyCollection<string> Ratings { get; } = ["up", "down"];

    public void Validate(FieldErrors errors)
    {
        errors.OneOf("rating", Rating ?? "", Ratings);
        errors.Text("comment", Comment, MaxCommentLength);
    }
}

/// <summary>Feedback with the start of the answer that it concerns, and of the question before that.</summary>
internal sealed record FeedbackEntry(
    string MessageId, string ConversationId, string? RunId, string? User, string? Agent, string Rating, string? Comment,
    string? Question, string Answer, DateTime CreatedAt, DateTime UpdatedAt, [property: JsonIgnore] long Seq);

/// <summary>Which feedback to list, by when it was last changed. <paramref name="To"/> is not included.</summary>
internal sealed record FeedbackFilter(string? Rating, string? Agent, string? User, DateTime? From, DateTime? To);
