using System.Text.Json;
using Parley.ServiceDefaults.Http;
using Parley.Tools.Calls;

namespace Parley.Tools.Http;

/// <summary>What the placeholders of one call stand for.</summary>
internal sealed class TemplateValues(JsonElement arguments, IReadOnlyDictionary<string, string> secrets)
{
    private long _filled;

    /// <summary>Null for an argument that was left out. A dotted name leads into an object.</summary>
    public JsonElement? Find(string name)
    {
        if (Template.SecretOf(name) is { } secret)
        {
            return WireJson.ToElement(secrets[secret]);
        }

        if (!arguments.TryGetProperty(name, out var value))
        {
            value = arguments;
            foreach (var step in name.Split('.'))
            {
                if (value.ValueKind is not JsonValueKind.Object || !value.TryGetProperty(step, out value))
                {
                    return null;
                }
            }
        }

        // A template may repeat a large argument many times.
        _filled += value.GetRawText().Length;
        return _filled <= Outbound.MaxBodyLength
            ? value
            : throw ToolFailure.InvalidArguments("The arguments are too long for the request. Send less.");
    }

    /// <summary>Null for an argument that was left out or is null.</summary>
    public string? Text(string name) => Find(name) is { } value ? RequestText.Of(value) : null;

    /// <summary>A lone placeholder keeps its value's type, and is null when there is none. All else is text.</summary>
    public JsonElement? Fill(string template) => Template.Whole(template) is { } name
        ? Find(name)
        : WireJson.ToElement(Template.Fill(template, inner => Text(inner) ?? ""));
}
