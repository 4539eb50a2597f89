using System.Text.Json;
using Parley.Tools.CodeMode;
using Parley.Tools.JavaScript;
using Parley.Tools.Registry;
using Parley.Tools.Web.Fetch;

namespace Parley.Tools.BuiltIns;

internal static class BuiltInSetup
{
    public static void AddBuiltIns(this WebApplicationBuilder builder) =>
        builder.Services.AddSingleton<IToolKind, TimeKind>();
}

/// <summary>The tools that every tenant has.</summary>
internal static class BuiltInTools
{
    /// <summary>A tenant's versions start at 1, so a run never confuses its tool with one of these.</summary>
    public const int Version = 0;

    public static IReadOnlyList<Tool> All { get; } =
    [
        Script(
            "calculator",
            "Evaluates arithmetic. Use it for any calculation. It has + - * / % ^, parentheses, pi, e and the "
            + "functions of JavaScript's Math, such as sqrt, round, min and log (natural). Angles are in radians.",
            """
            {"type": "object", "required": ["expression"], "properties": {"expression": {
                "type": "string", "maxLength": 2000, "description": "For example: 1200 * (1 + 4.5 / 100) ^ 10"}}}
            """),
        TimeKind.CurrentTime,
        CodeKind.RunCode,
        FetchKind.WebFetch,
    ];

    public static Tool Of(string name, string kind, string description, string parameters) => new(
        name, Version, kind, description, JsonElement.Parse(parameters), Effect.Read, Approval: false,
        ToolDefiner.DefaultTimeoutMs)
    {
        BuiltIn = true,
    };

    private static Tool Script(string name, string description, string parameters)
    {
        using var code = new StreamReader(typeof(BuiltInTools).Assembly.GetManifestResourceStream($"{name}.js")!);
        return Of(name, JavaScriptKind.Kind, description, parameters) with { Code = code.ReadToEnd() };
    }
}
