using System.Net.Http.Headers;
using Parley.ServiceDefaults.Http;
using Parley.Tools.Calls;
using Parley.Tools.Connections;
using Parley.Tools.Registry;

namespace Parley.Tools.Http;

internal sealed record Payload(byte[] Bytes, string ContentType);

/// <summary>A call written as a request. Unlike a message, it can be sent more than once.</summary>
internal sealed record Outbound(
    string Method, Uri Url, IReadOnlyList<KeyValuePair<string, string>> Headers, Payload? Body = null)
{
    public const int MaxAddressLength = 16 * 1024;
    public const int MaxHeaderLength = 8192;
    public const int MaxBodyLength = 4 * 1024 * 1024;

    public string Origin => Url.GetLeftPart(UriPartial.Authority);

    /// <summary>The secrets in the address, which a redirect might repeat.</summary>
    public IReadOnlyCollection<string> Secrets { get; init; } = [];

    public static Uri Address(string withoutQuery, FormText query) =>
        (query.ToString() is [_, ..] pairs ? $"{withoutQuery}?{pairs}" : withoutQuery)
            is { Length: <= MaxAddressLength } address
            ? new(address)
            : throw ToolFailure.InvalidArguments("The arguments are too long for an address. Send less.");

    /// <summary>The credential takes the place of any header or parameter of the same name.</summary>
    public Outbound With(Credential? credential)
    {
        if (credential is null)
        {
            return this;
        }

        var query = FormText.ForQuery();
        foreach (var pair in Url.Query.TrimStart('?').Split('&', StringSplitOptions.RemoveEmptyEntries))
        {
            if (!credential.Query.Keys.Contains(FormText.NameOf(pair), StringComparer.OrdinalIgnoreCase))
            {
                query.AddEscaped(pair);
            }
        }

        foreach (var (name, value) in credential.Query)
        {
            query.Add(name, value);
        }

        return this with
        {
            Url = credential.Query.Count == 0 ? Url : Address(Url.GetLeftPart(UriPartial.Path), query),
            Headers = [.. Headers, .. credential.Headers],
            Secrets = [.. Secrets, .. credential.Query.Values],
        };
    }

    public HttpRequestMessage ToMessage(ToolCall call)
    {
        var message = new HttpRequestMessage(new(Method), Url);

        // .NET silently sends a request again when the connection drops, unless the request has a body.
        if (Body is not null || call.Tool.Effect is Effect.Write)
        {
            message.Content = new ByteArrayContent(Body?.Bytes ?? []);
        }

        Set("User-Agent", "Parley");
        Set("Accept", "application/json, */*;q=0.5");
        Set(Idempotency.Header, call.IdempotencyKey);
        if (Body is not null)
        {
            Set("Content-Type", Body.ContentType);
        }

        // Of two with one name, the later holds. Cookies add up, and the later of two with one name holds.
        foreach (var header in Headers.GroupBy(header => header.Key, StringComparer.OrdinalIgnoreCase))
        {
            Set(header.Key, IsCookie(header.Key) && header.Count() > 1 ? Cookies(header) : header.Last().Value);
        }

        return message;

        void Set(string name, string value)
        {
            if (!RequestText.IsPrintable(value))
            {
                throw ToolFailure.NotMade(
                    "invalid_header", $"The header {name} cannot be sent: its value is not one line of ASCII.");
            }

            if (!Replace(message.Headers, name, value) && message.Content is { } content)
            {
                Replace(content.Headers, name, value);
            }
        }
    }

    public static bool IsCookie(string header) => header.Equals("Cookie", StringComparison.OrdinalIgnoreCase);

    private static string Cookies(IEnumerable<KeyValuePair<string, string>> headers) => string.Join(
        "; ",
        headers.SelectMany(header => header.Value.Split(';', StringSplitOptions.TrimEntries).ToLookup(FormText.NameOf))
            .GroupBy(cookie => cookie.Key).SelectMany(alike => alike.Last()));

    /// <summary>False when the header belongs to the other of a request's two collections.</summary>
    private static bool Replace(HttpHeaders headers, string name, string value)
    {
        if (headers.NonValidated.Contains(name))
        {
            headers.Remove(name);
        }

        return headers.TryAddWithoutValidation(name, value);
    }
}
