namespace Parley.Tools.Toolsets;

/// <summary>The body of a PUT.</summary>
internal sealed record ToolsetRequest(
    string Kind,
    string? Spec = null,
    string? BaseUrl = null,
    string? Url = null,
    IReadOnlyList<string>? EnabledTools = null,
    IReadOnlyDictionary<string, string>? Headers = null,
    string? Connection = null);
