using System.Text;
using System.Text.Json;
using System.Text.RegularExpressions;
using Parley.ServiceDefaults.Text;

namespace Parley.Tools.Files.Logs;

/// <summary>The named values of a line of JSON or logfmt. A nested one is named as in <c>error.stack</c>.</summary>
internal sealed partial class LogFields
{
    private readonly Dictionary<string, string> _values = new(StringComparer.OrdinalIgnoreCase);

    /// <summary>Null for any other line.</summary>
    public static LogFields? Of(string line) =>
        line.StartsWith('{') ? OfJson(line) : PairsStart().IsMatch(line) ? OfPairs(line) : null;

    public string? First(params ReadOnlySpan<string> names)
    {
        foreach (var name in names)
        {
            if (_values.TryGetValue(name, out var value))
            {
                return value;
            }
        }

        return null;
    }

    private static LogFields? OfJson(string line)
    {
        var (fields, json, parent, name) = (new LogFields(), Encoding.UTF8.GetBytes(line), "", "");
        StorableText.CleanJson(json);

        // Not as a document, because a line that was cut still has its first fields.
        var reader = new Utf8JsonReader(json, isFinalBlock: false, state: default);
        try
        {
            while (reader.Read())
            {
                switch (reader.TokenType, reader.CurrentDepth)
                {
                    case (JsonTokenType.PropertyName, 1):
                        name = reader.GetString()!;
                        parent = StorableText.Cut(name, 20);
                        break;
                    case (JsonTokenType.PropertyName, 2):
                        name = $"{parent}.{reader.GetString()}";
                        break;
                    case (JsonTokenType.String, 1 or 2):
                        fields._values.TryAdd(name, reader.GetString()!);
                        break;
                    case (JsonTokenType.Number, 1 or 2):
                        fields._values.TryAdd(name, Encoding.UTF8.GetString(reader.ValueSpan));
                        break;
                }
            }

            return fields;
        }
        catch (JsonException)
        {
            return fields._values.Count > 0 ? fields : null;
        }
    }

    private static LogFields OfPairs(string line)
    {
        var fields = new LogFields();
        for (var pair = Pair().Match(line); pair.Success; pair = pair.NextMatch())
        {
            fields._values.TryAdd(
                pair.Groups["name"].Value, pair.Groups["value"].Value.Replace("\\\"", "\"").Replace("\\n", "\n"));
        }

        return fields;
    }

    [GeneratedRegex(@"\A[\w.@]{1,40}=")]
    private static partial Regex PairsStart();

    [GeneratedRegex(
        """\G *(?<name>[^\s=]+)=("(?<value>(?>[^"\\]+|\\.)*)"?|(?<value>\S*))""", RegexOptions.ExplicitCapture)]
    private static partial Regex Pair();
}
