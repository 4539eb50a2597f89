using System.Globalization;
using System.Text.Json;
using System.Text.RegularExpressions;
using Microsoft.AspNetCore.WebUtilities;
using Parley.Tools.Http;

namespace Parley.Tools.Connections;

/// <summary>What came of asking a token endpoint.</summary>
internal abstract partial record TokenReply
{
    private const int MaxTokenLength = 16 * 1024;
    private const double MaxSeconds = 10 * 365 * 24 * 3600;

    /// <summary>Providers answer in JSON or as a form, as they like, and some send errors with a 200.</summary>
    public static TokenReply Parse(int status, string body)
    {
        var fields = Fields(body.Trim());
        if (status is >= 200 and < 300 && Token(fields, "access_token") is { } access)
        {
            var lasts = double.TryParse(fields.GetValueOrDefault("expires_in"), CultureInfo.InvariantCulture, out var s)
                && s is > 0 and < MaxSeconds;
            return new Tokens(access, Token(fields, "refresh_token"), lasts ? TimeSpan.FromSeconds(s) : null);
        }

        var error = Shown(fields.GetValueOrDefault("error"));
        return status is >= 500 or 408 or 429 || error is "temporarily_unavailable" or "server_error"
            ? new Outage($"it answered {error ?? $"{status}"}")
            : new Refusal(error ?? $"status {status} with no usable token");
    }

    /// <summary>An error's code, if it looks like one. Other text may repeat a secret, or address the model.</summary>
    public static string? Shown(string? error) => error is not null && ErrorCode().IsMatch(error) ? error : null;

    private static string? Token(Dictionary<string, string> fields, string name) =>
        fields.GetValueOrDefault(name) is { Length: > 0 and <= MaxTokenLength } token && RequestText.IsPrintable(token)
            ? token
            : null;

    private static Dictionary<string, string> Fields(string body)
    {
        if (!body.StartsWith('{'))
        {
            return QueryHelpers.ParseQuery(body).ToDictionary(field => field.Key, field => field.Value[0] ?? "");
        }

        try
        {
            return JsonElement.Parse(body).EnumerateObject()
                .Where(field => field.Value.ValueKind is JsonValueKind.String or JsonValueKind.Number)
                .DistinctBy(field => field.Name)
                .ToDictionary(field => field.Name, field => field.Value.ToString());
        }
        catch (Exception malformed) when (malformed is JsonException or InvalidOperationException)
        {
            return [];
        }
    }

    [GeneratedRegex(@"\A[a-z_]{1,40}\z")]
    private static partial Regex ErrorCode();
}

internal sealed record Tokens(string Access, string? Refresh, TimeSpan? Lifetime) : TokenReply
{
    public override string ToString() => nameof(Tokens);
}

/// <summary>Asking again would bring the same answer.</summary>
internal sealed record Refusal(string Error) : TokenReply
{
    /// <summary>The second is GitHub's name for the first, and the third is Slack's.</summary>
    public bool EndsGrant => Error is "invalid_grant" or "bad_refresh_token" or "invalid_refresh_token";
}

internal sealed record Outage(string Reason, TimeSpan? RetryAfter = null) : TokenReply;

/// <summary>The egress guard did not let the request out.</summary>
internal sealed record Blocked(string Reason) : TokenReply;
