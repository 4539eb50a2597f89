using Microsoft.AspNetCore.WebUtilities;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Text;
using Parley.Tools.Http;

namespace Parley.Tools.Connections;

/// <summary>The checks on an OAuth connection's definition.</summary>
internal static class OAuthFields
{
    private const int MaxLength = 2048;
    private const int MaxScopes = 100;
    private const int MaxScopeLength = 200;
    private const int MaxParameters = 20;

    private static readonly HashSet<string> Reserved = new(StringComparer.OrdinalIgnoreCase)
    {
        "client_id", "client_secret", "code", "code_challenge", "code_challenge_method", "code_verifier", "grant_type",
        "redirect_uri", "refresh_token", "response_mode", "response_type", "scope", "state",
    };

    public static void Check(ConnectionRequest request, FieldErrors errors)
    {
        var isCode = request.Kind is ConnectionKind.OauthAuthorizationCode;
        CheckUrl("token_url", request.TokenUrl, errors);
        CheckParameters("token_parameters", request.TokenParameters, errors);
        if (isCode)
        {
            CheckUrl("authorize_url", request.AuthorizeUrl, errors);
            CheckParameters("authorize_parameters", request.AuthorizeParameters, errors);
        }

        if (isCode || request.For is not Holder.User)
        {
            errors.RequiredText("client_id", request.ClientId, MaxLength);
        }

        if (request.ClientSecret is { } secret)
        {
            errors.RequiredText("client_secret", secret, GrantRequest.MaxLength);
        }

        if (request.ClientAuth is ClientAuth.None)
        {
            errors.Check("client_auth", isCode, "must be basic or post, since client credentials need a secret");
            errors.Check("client_secret", request.ClientSecret is null, "is never sent when \"client_auth\" is none");
        }

        errors.Check(
            "scopes", request.Scopes is null || (request.Scopes.Count <= MaxScopes && request.Scopes.All(IsScope)),
            $"must be at most {MaxScopes} words, each of at most {MaxScopeLength} printable ASCII characters");
    }

    private static bool IsScope(string? scope) =>
        scope is { Length: > 0 and <= MaxScopeLength } && !scope.AsSpan().ContainsAnyExceptInRange('!', '~');

    private static void CheckUrl(string field, string? text, FieldErrors errors)
    {
        errors.RequiredText(field, text, MaxLength);
        if (!Uri.TryCreate(text, UriKind.Absolute, out var url)
            || url is not { Scheme: "http" or "https", UserInfo: "", Fragment: "" }
            || !RequestText.IsPrintable(text))
        {
            errors.Add(field, "must be a whole http or https address in ASCII, with no user, password or fragment");
        }
        else if (QueryHelpers.ParseQuery(url.Query).Keys.FirstOrDefault(Reserved.Contains) is { } name)
        {
            errors.Add(field, $"cannot have the parameter \"{name}\", which Parley sets");
        }
    }

    private static void CheckParameters(string field, IReadOnlyDictionary<string, string>? given, FieldErrors errors)
    {
        errors.Check(field, !(given?.Count > MaxParameters), $"can have at most {MaxParameters} entries");
        foreach (var (name, value) in given?.Take(MaxParameters) ?? [])
        {
            var entry = $"{field}.{StorableText.Cut(name, 100)}";
            errors.Check(entry, IsScope(name), "is not a valid name for a parameter");
            errors.Check(entry, !Reserved.Contains(name), "is set by Parley");
            errors.RequiredText(entry, value, MaxLength);
        }
    }
}
