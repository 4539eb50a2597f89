using System.Buffers;
using System.Text;
using System.Text.Json;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Text;
using Parley.Tools.Calls;

namespace Parley.Tools.Http;

/// <summary>Reads as much of a response as the result needs, and leaves the rest unread.</summary>
internal static class ToolResponses
{
    /// <summary>In characters. Picking needs the whole response.</summary>
    public const int MaxPickedLength = 8 * 1024 * 1024;

    private const int ChunkLength = 16 * 1024;

    static ToolResponses() => Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);

    public static async Task<ToolOutput> ReadAsync(
        HttpResponseMessage response, JsonElement? pick, CancellationToken cancellation)
    {
        var status = (int)response.StatusCode;
        var type = response.Content.Headers.ContentType?.MediaType?.ToLowerInvariant() ?? "application/json";
        var isJson = type.EndsWith("json", StringComparison.Ordinal);

        // A secret that straddles the cap must be whole to be found and struck out.
        var limit = pick is null ? ResultCap.MaxBytes + Outbound.MaxHeaderLength : MaxPickedLength;
        return await ReadTextAsync(response.Content, limit, cancellation) switch
        {
            "" => new("null", IsJson: true),
            var whole when pick is { } fields => new(Picked(whole, fields, status), IsJson: true),
            var binary when !isJson && !type.StartsWith("text/", StringComparison.Ordinal) && binary.Contains('\0') =>
                new($"The server answered {status} with {type}, which is not text.", IsJson: false),
            var text => new(text, isJson),
        };
    }

    /// <summary>Reads one character past the limit, which shows that there is more.</summary>
    public static async Task<string> ReadTextAsync(HttpContent content, int limit, CancellationToken cancellation)
    {
        using var reader = new StreamReader(
            await content.ReadAsStreamAsync(cancellation), EncodingOf(content.Headers.ContentType?.CharSet),
            bufferSize: 4096);
        using var chunk = MemoryPool<char>.Shared.Rent(ChunkLength);
        var text = new StringBuilder();
        try
        {
            while (Math.Min(ChunkLength, limit + 1 - text.Length) is var room and > 0
                && await reader.ReadAsync(chunk.Memory[..room], cancellation) is var read and > 0)
            {
                text.Append(chunk.Memory[..read]);
            }

            return text.ToString();
        }
        catch (Exception corrupt) when (corrupt is InvalidDataException or InvalidOperationException)
        {
            throw new IOException("The response cannot be decompressed.", corrupt);
        }
    }

    // A pick may be there to hide fields, so what cannot be picked from is not passed on.
    private static string Picked(string text, JsonElement pick, int status)
    {
        if (text.Length > MaxPickedLength)
        {
            throw new ToolFailure(
                "response_too_large",
                $"The request succeeded with {status}, but its response is over 8 MiB and was not read. Ask for less.");
        }

        var json = Encoding.UTF8.GetBytes(text);
        StorableText.CleanJson(json);
        try
        {
            using var response = JsonDocument.Parse(json, new() { MaxDepth = WireJson.MaxDepth });
            return Pick.From(response.RootElement, pick);
        }
        catch (JsonException)
        {
            throw new ToolFailure(
                "invalid_response", $"The request succeeded with {status}, but its response is not the JSON expected.");
        }
    }

    private static Encoding EncodingOf(string? charset)
    {
        try
        {
            return charset is null ? Encoding.UTF8 : Encoding.GetEncoding(charset.Trim('"'));
        }
        catch (Exception unknown) when (unknown is ArgumentException or NotSupportedException)
        {
            return Encoding.UTF8;
        }
    }
}
