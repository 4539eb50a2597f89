using System.Globalization;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Text;

namespace Parley.Tools.OpenApi.Parsing;

/// <summary>Reads JSON or YAML into one kind of tree, within limits on its size and depth.</summary>
internal sealed partial class SpecText(Warnings warnings, CancellationToken cancellation)
{
    public const int MaxLength = 20 * 1024 * 1024;
    public const int MaxDepth = 128;

    private const int MaxValues = 1_000_000;
    private const int CharactersInAValue = 100;

    private static readonly JsonReaderOptions Lenient =
        new() { MaxDepth = MaxDepth, AllowTrailingCommas = true, CommentHandling = JsonCommentHandling.Skip };

    public Allowance Values { get; } = new(
        MaxValues, $"can hold at most {MaxValues} values, counting each YAML alias as all that it stands for",
        cancellation);

    public JsonNode? Parse(string text)
    {
        text = text.TrimStart('\uFEFF');
        if (OpeningFence().Match(text) is { Success: true } fence)
        {
            // Copied from Markdown. The line break stays, so that an error names the right line.
            text = text[fence.Length..].TrimEnd().TrimEnd('`');
        }

        if (text.Contains('\u00A0'))
        {
            // Text pasted from a web page has no-break spaces, which YAML takes for letters.
            text = Spacing().Replace(text, spaces => spaces.Value.Replace('\u00A0', ' '));
        }

        return JsonStart().IsMatch(text) ? ParseJson(text) : new YamlTree(text, this).Read();
    }

    public JsonValue Text(string text)
    {
        Values.Spend(1 + (text.Length / CharactersInAValue));
        return JsonValue.Create(StorableText.Clean(text));
    }

    /// <summary>One that no schema check could compare stays text.</summary>
    public JsonValue Number(string text) =>
        decimal.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number)
            ? Counted(JsonValue.Create(number))
            : Text(text);

    public T Counted<T>(T node)
    {
        Values.Spend(1);
        return node;
    }

    public void Set(JsonObject map, string key, JsonNode? value)
    {
        Values.Spend(key.Length / CharactersInAValue);
        if (!map.TryAdd(key, value))
        {
            warnings.Add($"The key {Warnings.Quote(key)} is given twice in one object. The later one is used.");
            map[key] = value;
        }
    }

    private JsonNode? ParseJson(string text)
    {
        var json = Encoding.UTF8.GetBytes(text);
        StorableText.CleanJson(json);
        var reader = new Utf8JsonReader(json, Lenient);
        try
        {
            reader.Read();
            var root = ReadJson(ref reader);

            // Throws if anything follows.
            reader.Read();
            return root;
        }
        catch (JsonException malformed)
        {
            var cause = StorableText.Cut(malformed.Message.Split(" LineNumber:")[0], 200).TrimEnd('.');
            throw Problems.Invalid("spec", $"cannot be read as JSON in line {malformed.LineNumber + 1}: {cause}");
        }
    }

    private JsonNode? ReadJson(ref Utf8JsonReader reader)
    {
        switch (reader.TokenType)
        {
            case JsonTokenType.StartObject:
                var map = Counted(new JsonObject());
                while (reader.Read() && reader.TokenType is JsonTokenType.PropertyName)
                {
                    var key = reader.GetString()!;
                    reader.Read();
                    Set(map, key, ReadJson(ref reader));
                }

                return map;
            case JsonTokenType.StartArray:
                var list = Counted(new JsonArray());
                while (reader.Read() && reader.TokenType is not JsonTokenType.EndArray)
                {
                    list.Add(ReadJson(ref reader));
                }

                return list;
            case JsonTokenType.String:
                return Text(reader.GetString()!);
            case JsonTokenType.Number:
                return Number(Encoding.ASCII.GetString(reader.ValueSpan));
            default:
                return Counted(reader.TokenType is JsonTokenType.Null ? null : JsonValue.Create(reader.GetBoolean()));
        }
    }

    [GeneratedRegex("""\A\s*(//|/\*|\{\s*["}/])""")]
    private static partial Regex JsonStart();

    [GeneratedRegex(@"(^|(?<=[:-]))[ \u00A0]+", RegexOptions.Multiline)]
    private static partial Regex Spacing();

    [GeneratedRegex(@"\A\s*```\w*")]
    private static partial Regex OpeningFence();
}
