using Microsoft.AspNetCore.Mvc;
using Parley.ServiceDefaults.Errors;

namespace Parley.Memory.Conversations;

/// <summary>Which conversations a list holds.</summary>
internal sealed record ConversationFilter(
    HttpRequest Request,
    [FromQuery(Name = "q")] string? Query = null,
    [FromQuery(Name = "archived")] string? Archived = null,
    [FromQuery(Name = "status")] string? Status = null,
    [FromQuery(Name = "agent")] string? Agent = null,
    [FromQuery(Name = "user")] string? User = null)
{
    private const int MaxQueryLength = 1000;
    private const int MaxMetadataFilters = 10;
    private const string MetadataPrefix = "metadata.";

    /// <summary>Null for both kinds.</summary>
    public bool? IsArchived() => Archived is "all" ? null : Archived is "true";

    /// <summary>What parameters such as <c>metadata.topic=billing</c> ask for.</summary>
    public (string Key, string Value)[] Metadata() =>
    [
        .. from parameter in Request.Query
           where parameter.Key.StartsWith(MetadataPrefix, StringComparison.Ordinal)
           from value in parameter.Value
           select (parameter.Key[MetadataPrefix.Length..], value ?? ""),
    ];

    /// <summary>Checks the filter, and takes an empty parameter, as a form sends it, for none.</summary>
    public ConversationFilter Checked()
    {
        var filter = new ConversationFilter(
            Request, Given(Query), Given(Archived)?.ToLowerInvariant(), Given(Status), Given(Agent), Given(User));
        var errors = new FieldErrors();
        errors.Text("q", filter.Query, MaxQueryLength);
        errors.OneOf("archived", filter.Archived, "true", "false", "all");
        errors.OneOf("status", filter.Status, Conversation.Active, Conversation.Escalated, Conversation.Closed);
        errors.Check(
            "metadata", Metadata().Length <= MaxMetadataFilters, $"can have at most {MaxMetadataFilters} filters");
        errors.ThrowIfAny();
        return filter;
    }

    private static string? Given(string? value) => string.IsNullOrWhiteSpace(value) ? null : value;
}
