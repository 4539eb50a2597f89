using System.Reflection;
using System.Text.Json;
using System.Text.Json.Serialization;
using Parley.ServiceDefaults.Redaction;

namespace Parley.ServiceDefaults.Identity;

/// <summary>Who is asking. It comes from the gateway's signature and never from a body.</summary>
/// <param name="Tenant">Part of every query.</param>
/// <param name="User">The end user that the caller acts for, if any.</param>
/// <param name="KeyId">The key that was presented, or that made the token.</param>
/// <param name="Scopes">What the caller may do.</param>
public sealed record Caller(string Tenant, string? User, string KeyId, IReadOnlyList<string> Scopes)
    : IBindableFromHttpContext<Caller>
{
    public const string DefaultTenant = "default";

    /// <summary>A user token, which a browser holds.</summary>
    public bool IsToken { get; init; }

    /// <summary>When the token was made. It ends if its user is erased after that.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public DateTime? IssuedAt { get; init; }

    /// <summary>The only agents that a token may use; null for all.</summary>
    public IReadOnlyList<string>? Agents { get; init; }

    /// <summary>The only collections that the key, and whatever acts for it, may reach; null for all.</summary>
    public string[]? Collections { get; init; }

    /// <summary>What the maker of a token vouches for, such as an account's id. Its holder cannot change it.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyDictionary<string, JsonElement>? Variables { get; init; }

    /// <summary>The tenant's, as they were when the request came; null to store text as it is.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public RedactionRules? Redaction { get; init; }

    /// <summary>Inside a run, its agent.</summary>
    public string? Agent { get; init; }

    /// <summary>Inside a run, its id; for an events token, the run that it opens.</summary>
    public string? RunId { get; init; }

    /// <summary>The <c>user_id</c> of the caller's rows, which is empty for no user.</summary>
    [JsonIgnore]
    public string Owner => User ?? "";

    [JsonIgnore]
    public bool SeesAllUsers => User is null && Has(Identity.Scopes.Operator);

    /// <summary>Parley itself, for work that nobody asked for.</summary>
    public static Caller Parley(string tenant = DefaultTenant) =>
        new(tenant, null, "parley", [Identity.Scopes.Instance]);

    public bool Has(string scope) => Scopes.Contains(scope);

    public bool Reaches(string collection) => Collections?.Contains(collection) ?? true;

    static ValueTask<Caller?> IBindableFromHttpContext<Caller>.BindAsync(HttpContext http, ParameterInfo parameter) =>
        new(http.GetCaller());
}
