using System.Text.Json;
using System.Text.Json.Serialization;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.Tools.Calls;
using Parley.Tools.Registry;

namespace Parley.Tools.BuiltIns;

/// <summary>For the kinds that write their own parameters and results.</summary>
internal static class OwnTerms
{
    /// <summary>The characters of a text that one call gives. However they are escaped, they fit the cap.</summary>
    public const int PageLength = 20_000;

    private static readonly JsonSerializerOptions WithoutNulls =
        new(WireJson.Options) { DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull };

    /// <summary>The description is a default. The parameters may be sent back as read, but not changed.</summary>
    public static Tool Describe(
        Tool draft, ToolRequest request, FieldErrors errors, string description, string parameters)
    {
        var own = JsonElement.Parse(parameters);
        errors.Check(
            "parameters", request.Parameters is not { } given || JsonValues.AreEqual(given, own),
            $"are fixed for kind {draft.Kind}, so leave them out");
        return draft with { Description = request.Description ?? description, Parameters = own, Effect = Effect.Read };
    }

    /// <summary>Null also for blank text, which models send for what they mean to leave out.</summary>
    public static string? Text(this ToolCall call, string argument) =>
        call.Arguments.TryGetProperty(argument, out var value) && !string.IsNullOrWhiteSpace(value.GetString())
            ? value.GetString()
            : null;

    /// <summary>JSON Schema takes 2.0 and 2e0 for integers too.</summary>
    public static int? Integer(this ToolCall call, string argument) =>
        call.Arguments.TryGetProperty(argument, out var value) ? (int)value.GetDouble() : null;

    public static bool? Flag(this ToolCall call, string argument) =>
        call.Arguments.TryGetProperty(argument, out var value) ? value.GetBoolean() : null;

    public static ToolOutput Output<T>(T result) => new(Json(result), IsJson: true);

    public static string Json<T>(T value) => JsonSerializer.Serialize(value, WithoutNulls);
}
