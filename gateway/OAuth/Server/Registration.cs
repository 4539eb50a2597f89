using System.Globalization;
using System.Text;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;

namespace Parley.Gateway.OAuth.Server;

/// <summary>Dynamic client registration (RFC 7591), which OpenIddict does not have.</summary>
internal static class Registration
{
    public const string NoSecret = "none";

    private const string BasicSecret = "client_secret_basic";
    private const int MaxNameLength = 100;

    // They are part of the client's id, which each token holds, and that has to fit in a header.
    private const int MaxRedirectLength = 1000;

    public static async Task RegisterAsync(HttpContext http)
    {
        var (status, answer) = await AnswerAsync(http.Request, http.RequestServices.GetRequiredService<Clients>());
        http.Response.StatusCode = status;
        http.Response.Headers.CacheControl = "no-store";
        await http.Response.WriteAsJsonAsync(answer, http.RequestAborted);
    }

    private static async Task<(int Status, object Answer)> AnswerAsync(HttpRequest request, Clients clients)
    {
        try
        {
            var errors = new FieldErrors();
            var body = await request.ReadJsonObjectAsync(request.HttpContext.RequestAborted);
            var asked = JsonBody.ReadKnownFields<Metadata>(body, errors);
            asked.Validate(clients.Redirects, errors);
            errors.ThrowIfAny();
            return (StatusCodes.Status201Created, Register(asked, clients));
        }
        catch (ProblemException bad) when (bad.Status is StatusCodes.Status400BadRequest)
        {
            var error = bad.Errors?.ContainsKey("redirect_uris") is true
                ? "invalid_redirect_uri"
                : "invalid_client_metadata";
            return (bad.Status, new { error, ErrorDescription = bad.Message });
        }
    }

    private static Dictionary<string, object> Register(Metadata asked, Clients clients)
    {
        var method = asked.TokenEndpointAuthMethod ?? BasicSecret;
        var client = new Client(Legible(asked.ClientName), asked.RedirectUris!, HasSecret: method is not NoSecret);
        var id = clients.IdFor(client);
        var answer = new Dictionary<string, object>
        {
            ["client_id"] = id,
            ["client_name"] = client.Name,
            ["redirect_uris"] = client.RedirectUris,
            ["token_endpoint_auth_method"] = method,
            ["grant_types"] = (string[])["authorization_code", "refresh_token"],
            ["response_types"] = (string[])["code"],
        };
        if (client.HasSecret)
        {
            (answer["client_secret"], answer["client_secret_expires_at"]) = (clients.SecretOf(id), 0);
        }

        return answer;
    }

    // An invisible character could turn the text of the consent page around.
    private static string Legible(string? name)
    {
        var visible = (name ?? "").EnumerateRunes()
            .Where(rune => Rune.GetUnicodeCategory(rune) is not (UnicodeCategory.Control or UnicodeCategory.Format));
        return string.Concat(visible).Trim() is [_, ..] legible ? legible : "An unnamed app";
    }

    private sealed record Metadata(
        string? ClientName = null, string[]? RedirectUris = null, string? TokenEndpointAuthMethod = null,
        string[]? GrantTypes = null)
    {
        public void Validate(RedirectRules redirects, FieldErrors errors)
        {
            errors.Text("client_name", ClientName, MaxNameLength);
            errors.OneOf(
                "token_endpoint_auth_method", TokenEndpointAuthMethod, NoSecret, BasicSecret, "client_secret_post");
            errors.Check(
                "grant_types", GrantTypes?.Contains("authorization_code") is not false, "must have authorization_code");

            const string Field = "redirect_uris";
            errors.Check(Field, RedirectUris is [_, ..], "is required");
            errors.Text(Field, string.Concat(RedirectUris ?? []), MaxRedirectLength);
            foreach (var address in RedirectUris ?? [])
            {
                var isWellFormed = RedirectRules.IsWellFormed(address);
                errors.Check(Field, isWellFormed, RedirectRules.Rule);
                errors.Check(
                    Field, !isWellFormed || redirects.Allows(address), "must be in PARLEY_OAUTH_REDIRECT_HOSTS");
            }
        }
    }
}
