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

    public void AddEscaped(string pair)
    {
        // Measured as it grows, because a long name in front of each item of a long list would fill the memory.
        if (_text.Append(_text.Length == 0 ? "" : "&").Append(pair).Length > maxLength)
        {
            throw ToolFailure.InvalidArguments($"The arguments are too long for {place}. Send less.");
        }
    }

    /// <summary>A list repeats its name, an object is written as JSON, and null is left out.</summary>
    public void Add(string name, JsonElement value)
    {
        IEnumerable<JsonElement> items = value.ValueKind is JsonValueKind.Array ? value.EnumerateArray() : [value];
        foreach (var text in items.Select(RequestText.Of).OfType<string>())
        {
            AddEscaped($"{Uri.EscapeDataString(name)}={Uri.EscapeDataString(text)}");
        }
    }

    /// <summary>Writes what is nested as <c>a[b][0][c]</c>, which PHP, Rails, Express and Stripe read.</summary>
    public void AddNested(string name, JsonElement value)
    {
        if (value.ValueKind is JsonValueKind.Object)
        {
            foreach (var field in value.EnumerateObject())
            {
                AddInner(name, field.Name, field.Value);
            }
        }
        else if (value.ValueKind is JsonValueKind.Array)
        {
            foreach (var (index, item) in value.EnumerateArray().Index())
            {
                AddInner(name, $"{index}", item);
            }
        }
        else
        {
            Add(name, value);
        }
    }

    public override string ToString() => _text.ToString();

    private void AddInner(string name, string key, JsonElement value)
    {
        if (key.AsSpan().ContainsAny('[', ']') || name.Length + key.Length > Outbound.MaxAddressLength)
        {
            throw ToolFailure.InvalidArguments($"The names of fields in {place} must be short, and without brackets.");
        }

        AddNested($"{name}[{key}]", value);
    }
}
