using System.Net;
using System.Text;
using System.Text.Json;
using Parley.ServiceDefaults.Http;

namespace Parley.Tools.Secrets;

/// <summary>The secrets that one call has used, which must not come back in anything that it says.</summary>
internal sealed class Revealed
{
    public const string Mask = "[secret]";

    // Masking anything shorter would garble ordinary words and numbers.
    private const int MinLength = 6;
    private const int MinCutLength = 8;

    private readonly Lock _gate = new();
    private string[] _spellings = [];

    public bool IsEmpty => _spellings is [];

    public string Add(string secret)
    {
        if (secret.Length >= MinLength)
        {
            lock (_gate)
            {
                // The longest first, so that a secret that holds another goes whole.
                _spellings = [.. _spellings.Union(SpellingsOf(secret)).OrderByDescending(spelling => spelling.Length)];
            }
        }

        return secret;
    }

    public string Redact(string text)
    {
        var spellings = _spellings;
        text = spellings.Aggregate(text, (rest, secret) => rest.Replace(secret, Mask, StringComparison.Ordinal));
        var cut = spellings.Select(secret => StartAtEnd(text, secret)).DefaultIfEmpty().Max();
        return cut > 0 ? text[..^cut] + Mask : text;
    }

    // Text that was cut to a limit may end in the middle of a secret.
    private static int StartAtEnd(string text, string secret)
    {
        for (var length = Math.Min(secret.Length, text.Length); length >= MinCutLength; length--)
        {
            if (text.AsSpan().EndsWith(secret.AsSpan(0, length)))
            {
                return length;
            }
        }

        return 0;
    }

    // As servers echo one: in JSON, an address, a form, a page or a header.
    private static string[] SpellingsOf(string secret) =>
    [
        secret,
        WireJson.Write(secret)[1..^1],
        WireJson.Write(secret)[1..^1].Replace("/", "\\/", StringComparison.Ordinal),
        JsonSerializer.Serialize(secret)[1..^1],
        Uri.EscapeDataString(secret),
        WebUtility.UrlEncode(secret),
        WebUtility.HtmlEncode(secret),
        Convert.ToBase64String(Encoding.UTF8.GetBytes(secret)).TrimEnd('='),
    ];
}
