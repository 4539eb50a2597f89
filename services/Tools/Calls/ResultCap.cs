using System.Text;
using System.Text.Json;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Text;
using Parley.Tools.Secrets;

namespace Parley.Tools.Calls;

/// <summary>Makes any output into JSON that PostgreSQL can store and a model's context can hold.</summary>
internal static class ResultCap
{
    public const int MaxBytes = 128 * 1024;

    public static JsonElement Apply(ToolOutput output, int maxBytes = MaxBytes, Revealed? secrets = null)
    {
        var text = StorableText.Clean(StorableText.Cut(output.Text, MaxBytes));
        var isWhole = output.Text.Length <= MaxBytes;
        var json = isWhole && output.IsJson ? CleanJson(text) : null;
        if (secrets is { IsEmpty: false })
        {
            // Rewritten JSON has one way to escape a character, so no spelling of a secret slips through.
            text = StorableText.Clean(secrets.Redact(json is null ? text : Encoding.UTF8.GetString(json)));
            json = json is null ? null : CleanJson(text);
        }

        return JsonElement.Parse(
            isWhole && (json ?? Write(text)) is var whole && whole.Length <= maxBytes
                ? whole
                : LongestStart(StorableText.Cut(text, maxBytes), maxBytes));
    }

    /// <summary>Null for what is malformed or nested too deeply, which then goes on as text.</summary>
    private static byte[]? CleanJson(string text)
    {
        var json = Encoding.UTF8.GetBytes(text);
        StorableText.CleanJson(json);
        try
        {
            return Write(JsonElement.Parse(json, new() { MaxDepth = WireJson.MaxDepth }));
        }
        catch (JsonException)
        {
            return null;
        }
    }

    // A character takes from one to six bytes once it is escaped, so the length is found by bisection.
    private static byte[] LongestStart(string text, int maxBytes)
    {
        var (fits, tooLong) = (0, text.Length + 1);
        while (tooLong - fits > 1)
        {
            var length = (fits + tooLong) / 2;
            (fits, tooLong) = Start(length).Length <= maxBytes ? (length, tooLong) : (fits, length);
        }

        return Start(fits);

        byte[] Start(int length) => Write(new { Truncated = true, Text = StorableText.Cut(text, length) });
    }

    private static byte[] Write<T>(T value) => JsonSerializer.SerializeToUtf8Bytes(value, WireJson.Options);
}
