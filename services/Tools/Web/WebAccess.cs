using System.Text.Json.Serialization;
using Parley.ServiceDefaults.Errors;
using Parley.Tools.Limits;
using Parley.Tools.Registry;

namespace Parley.Tools.Web;

/// <summary>Where a web tool may go.</summary>
/// <param name="Domains">Each with its subdomains; null for the whole public web.</param>
/// <param name="Provider">Whose search engine to ask.</param>
/// <param name="Url">The search engine's address, without its own path.</param>
/// <param name="Secret">The name of the secret that holds the search engine's key.</param>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record WebAccess(
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] IReadOnlyList<string>? Domains = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] string? Provider = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] string? Url = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] string? Secret = null)
{
    public const int TimeoutMs = 20_000;

    public static CallLimits DefaultLimits { get; } = new(PerRun: 10);

    /// <summary>Checks what fetching and searching have in common.</summary>
    public static Tool Define(Tool draft, ToolRequest request, FieldErrors errors)
    {
        errors.Check(
            "limits.per_run", request.Limits is null or { PerRun: not null },
            $"is required beside other limits, which replace the default of {DefaultLimits.PerRun} uses in a run");
        var web = (request.Web ?? new()) with { Domains = AllowList.Read(request.Web?.Domains, errors) };
        return draft with
        {
            Web = web,
            Limits = DefaultLimits,
            TimeoutMs = TimeoutMs,
            Description = request.Description is null && web.Domains is { } domains
                ? $"{draft.Description} {AllowList.Describe(domains)}"
                : draft.Description,
        };
    }
}
