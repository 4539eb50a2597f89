using System.Text;
using System.Text.Json;
using Parley.Tools.Calls;

namespace Parley.Tools.Http;

/// <summary>The pairs of a query or of a url-encoded body.</summary>
internal sealed class FormText(int maxLength, string place)
{
    public const string MediaType = "application/x-www-form-urlencoded";

    private readonly StringBuilder _text = new();

    public static FormText ForQuery() => new(Outbound.MaxAddressLength, "an address");

    public static FormText ForBody() => new(Outbound.MaxBodyLength, "a form");

    /// <summary>The unescaped name of a pair.</summary>
    public static string NameOf(string pair) => Uri.UnescapeDataString(pair.Split('=', 2)[0].Replace('+', ' '));

    /// <summary>A server may read the one in place of the other: in any case, and <c>id[]</c> as <c>id</c>.</summary>
    public static bool Replaces(string name, string other) =>
        name.StartsWith(other, StringComparison.OrdinalIgnoreCase) && name.AsSpan(other.Length) is [] or ['[', ..];

    /// <summary>Names what is nested as <c>a[b][0][c]</c>, which PHP, Rails, Express and Stripe read.</summary>
    public static IEnumerable<(string Name, string Value)> Nested(string name, JsonElement value) =>
        value.ValueKind switch
        {
            JsonValueKind.Object => value.EnumerateObject().SelectMany(field => Inner(name, field.Name, field.Value)),
            JsonValueKind.Array => value.EnumerateArray().SelectMany((item, index) => Inner(name, $"{index}", item)),
            JsonValueKind.Null => [],
            _ => [(name, RequestText.Of(value)!)],
        };

    public void AddEscaped(string pair)
    {
        // Measured as it grows, because a long name in front of each item of a long list would fill the memory.
        if (_text.Append(pair).Append('&').Length > maxLength + 1)
        {
            throw ToolFailure.InvalidArguments($"The arguments are too long for {place}. Send less.");
        }
    }

    public void Add(string name, string value) =>
        AddEscaped($"{Uri.EscapeDataString(name)}={Uri.EscapeDataString(value)}");

    /// <summary>A list repeats its name, an object is written as JSON, and null is left out.</summary>
    public void Add(string name, JsonElement value, Func<string, string>? escape = null)
    {
        escape ??= Uri.EscapeDataString;
        IEnumerable<JsonElement> items = value.ValueKind is JsonValueKind.Array ? value.EnumerateArray() : [value];
        foreach (var text in items.Select(RequestText.Of).OfType<string>())
        {
            AddEscaped($"{escape(name)}={escape(text)}");
        }
    }

    public override string ToString() => _text.ToString(0, Math.Max(0, _text.Length - 1));

    private static IEnumerable<(string Name, string Value)> Inner(string name, string key, JsonElement value) =>
        key.AsSpan().ContainsAny('[', ']') || name.Length + key.Length > Outbound.MaxAddressLength
            ? throw ToolFailure.InvalidArguments("The names of nested fields must be short, and without brackets.")
            : Nested($"{name}[{key}]", value);
}
