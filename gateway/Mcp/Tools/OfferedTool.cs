using System.Text;
using ModelContextProtocol.Protocol;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;

namespace Parley.Gateway.Mcp.Tools;

/// <summary>A tool as MCP offers it. It is described only when a page of the list shows it.</summary>
internal sealed record OfferedTool(string Name, Func<Tool> Describe, Func<ToolCall, Task<CallToolResult>> CallAsync)
{
    /// <summary>One of Parley's own, whose schemas are those of its two records.</summary>
    public static OfferedTool Of<TArguments, TResult>(
        string name, string title, string description, ToolAnnotations hints,
        Func<ToolCall, TArguments, Task<TResult>> run)
        where TArguments : class, IValidated => new(
        name,
        () => new()
        {
            Name = name,
            Title = title,
            Description = description,
            Annotations = hints,
            InputSchema = ToolSchemas.Of<TArguments>(),
            OutputSchema = ToolSchemas.Of<TResult>(),
        },
        async call =>
        {
            var result = await run(call, JsonBody.Parse<TArguments>(Encoding.UTF8.GetBytes(call.Arguments)));
            return ToolResults.Of(WireJson.ToElement(result), isError: result is RunReport { Status: "failed" });
        });
}

/// <summary>What a client goes by when it decides whether to ask its user first.</summary>
internal static class Hints
{
    public static ToolAnnotations Reads(bool openWorld = false) =>
        new() { ReadOnlyHint = true, DestructiveHint = false, IdempotentHint = true, OpenWorldHint = openWorld };

    public static ToolAnnotations Writes(bool destructive = true, bool idempotent = false, bool openWorld = false) =>
        new()
        {
            ReadOnlyHint = false,
            DestructiveHint = destructive,
            IdempotentHint = idempotent,
            OpenWorldHint = openWorld,
        };
}
