using System.Text.Json.Serialization;
using Parley.ServiceDefaults.Errors;
using Parley.Tools.Registry;

namespace Parley.Tools.Toolsets;

/// <summary>The body of a PUT. Its policy is for all the tools, and <see cref="Overrides"/> for some.</summary>
internal record ToolsetRequest(
    string Kind,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] string? Spec = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] string? BaseUrl = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] string? Url = null,
    IReadOnlyList<string>? EnabledTools = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    IReadOnlyDictionary<string, string>? Headers = null,
    string? Connection = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] string? Server = null,
    string? Description = null,
    string? Integration = null,
    IReadOnlyList<string>? HeaderNames = null,
    IReadOnlyDictionary<string, ToolPolicy>? Overrides = null,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] bool? TrustAnnotations = null)
    : ToolPolicy, IValidated
{
    /// <summary>Leaves the values to <see cref="ToolsetDefiner"/>, so that one answer names every bad field.</summary>
    public void Validate(FieldErrors errors)
    {
    }

    public IEnumerable<string> KindFieldsGiven() =>
        new (string Name, object? Value)[]
        {
            ("spec", Spec), ("base_url", BaseUrl), ("url", Url), ("server", Server),
            ("trust_annotations", TrustAnnotations),
        }.Where(field => field.Value is not null).Select(field => field.Name);
}
