using System.Text.Json;
using Parley.Agents.Attachments;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Json;

namespace Parley.Agents.Protocols.Completions;

internal static class Roles
{
    public const string User = "user";
    public const string Assistant = "assistant";
    public const string Tool = "tool";
}

/// <summary>A message as an OpenAI client sends it.</summary>
internal sealed record CompletionMessage(
    string? Role,
    JsonElement? Content = null,
    string? Refusal = null,
    IReadOnlyList<CompletionCall?>? ToolCalls = null,
    string? ToolCallId = null)
{
    public bool IsSystem() => Role is "system" or "developer";

    public string Text() => Content switch
    {
        { ValueKind: JsonValueKind.Array } parts =>
            string.Join("\n\n", parts.EnumerateArray().Select(TextOf).OfType<string>()),
        var whole => whole?.Text() ?? Refusal ?? "",
    };

    public IEnumerable<JsonElement> FileParts() =>
        Content is { ValueKind: JsonValueKind.Array } parts ? parts.EnumerateArray().Where(CompletionFiles.IsFile) : [];

    public void Validate(string at, FieldErrors errors)
    {
        errors.OneOf($"{at}.role", Role ?? "", "system", "developer", Roles.User, Roles.Assistant, Roles.Tool);
        errors.Check($"{at}.tool_call_id", Role is not Roles.Tool || ToolCallId is not null, "is required");
        errors.Check($"{at}.tool_calls", Role is Roles.Assistant || ToolCalls is null or [], "is for an assistant");
        errors.Check(
            $"{at}.content", Content?.ValueKind is null or JsonValueKind.String or JsonValueKind.Array,
            "must be a string or an array of parts");
        if (Content is { ValueKind: JsonValueKind.Array } parts)
        {
            foreach (var (index, part) in parts.EnumerateArray().Index())
            {
                var (isValid, rule) = Role is Roles.User && CompletionFiles.IsFile(part)
                    ? (CompletionFiles.Read(part) is not null, $"must hold its file, as {FilePart.Rule}")
                    : (TextOf(part) is not null, "must be text, or in a user's message an image, a file or audio");
                errors.Check($"{at}.content[{index}]", isValid, rule);
            }
        }

        foreach (var (index, call) in (ToolCalls ?? []).Index())
        {
            errors.Check(
                $"{at}.tool_calls[{index}]", call?.Id is not null && CompletionTool.IsName(call.Function?.Name),
                "needs an \"id\", and a \"function\" with a valid \"name\"");
        }
    }

    private static string? TextOf(JsonElement part) =>
        part.Field("type").Text() is var type and ("text" or "refusal") ? part.Field(type).Text() : null;
}

internal sealed record CompletionCall(string? Id, CalledFunction? Function, string? Type = "function");

internal sealed record CalledFunction(string? Name, string? Arguments);
