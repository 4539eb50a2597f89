using System.Text.Json.Serialization;

namespace Parley.Tools.OpenApi;

/// <summary>Where each argument goes in a request. Its method and its address are the tool's.</summary>
internal sealed record Operation(IReadOnlyList<OperationParameter> Parameters, OperationBody? Body);

/// <param name="MediaType">As it is sent.</param>
/// <param name="Required">It is sent even when none of its fields is given.</param>
/// <param name="Argument">The one that holds the whole body. Null when each field is an argument.</param>
internal sealed record OperationBody(string MediaType, bool Required, string? Argument = null);

/// <summary>A parameter, or a field of the body, under the name that the server knows.</summary>
internal sealed record OperationParameter(string Name, ParameterPlace In)
{
    /// <summary>Null for a field of a body that is given whole.</summary>
    public string? Argument { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool Required { get; init; }

    /// <summary>Null when the value is written by its content type.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public ParameterStyle? Style { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool Explode { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool AllowReserved { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public string? ContentType { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool IsFile { get; init; }

    /// <summary>For an object whose fields stand beside other parameters: their names, or none for any name.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public IReadOnlyList<string>? Spreads { get; init; }
}

internal enum ParameterPlace
{
    Path,
    Query,
    Header,
    Cookie,
    Body,
}

internal enum ParameterStyle
{
    Simple,
    Label,
    Matrix,
    Form,
    SpaceDelimited,
    PipeDelimited,
    TabDelimited,
    DeepObject,
}
