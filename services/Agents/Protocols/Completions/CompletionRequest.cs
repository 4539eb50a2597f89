using System.Collections.Frozen;
using System.Text.Json;
using System.Text.Json.Serialization;
using Parley.Agents.Definitions;
using Parley.Agents.Runs;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Json;
using Parley.ServiceDefaults.Text;

namespace Parley.Agents.Protocols.Completions;

/// <summary>A chat completion whose model is an agent.</summary>
internal sealed record CompletionRequest(
    string Model,
    IReadOnlyList<CompletionMessage?> Messages,
    bool? Stream = null,
    StreamOptions? StreamOptions = null,
    double? Temperature = null,
    int? MaxTokens = null,
    int? MaxCompletionTokens = null,
    ResponseFormat? ResponseFormat = null,
    IReadOnlyList<CompletionTool?>? Tools = null,
    JsonElement? ToolChoice = null,
    string? ConversationId = null,
    IReadOnlyDictionary<string, JsonElement>? Variables = null,
    IReadOnlyList<string>? Attachments = null) : IValidated
{
    private const int MaxMessages = 1000;

    // These never change an answer.
    private static readonly FrozenSet<string> Labels =
        ["user", "safety_identifier", "metadata", "store", "service_tier", "prompt_cache_key"];

    // Many frameworks send OpenAI's defaults with every request.
    private static readonly JsonElement Defaults = JsonElement.Parse(
        """
        {"n": 1, "top_p": 1, "frequency_penalty": 0, "presence_penalty": 0, "logprobs": false, "logit_bias": {},
         "stop": [], "parallel_tool_calls": true, "modalities": ["text"]}
        """);

    [JsonExtensionData]
    public Dictionary<string, JsonElement>? OtherFields { get; init; }

    /// <summary>It ends with results for a run that waits, and so starts none.</summary>
    public bool Resumes() => Messages[^1]!.Role is Roles.Tool;

    /// <summary>The system and developer messages, wherever they stand.</summary>
    public string? SystemText() =>
        Messages.Where(message => message?.IsSystem() is true).Select(message => message!.Text())
            .Where(text => !string.IsNullOrWhiteSpace(text)).ToList() is [_, ..] texts
            ? string.Join("\n\n", texts)
            : null;

    /// <summary>As an agent's <c>tool_choice</c>; null for the agent's own, and empty when it is malformed.</summary>
    public string? ChosenTool() => ToolChoice switch
    {
        null => null,
        { ValueKind: JsonValueKind.String } mode => mode.GetString() switch
        {
            ToolChoices.Auto => null,
            var forced and (ToolChoices.None or ToolChoices.Required) => forced,
            _ => "",
        },
        { } named => named.Field("function").Field("name").Text() ?? "",
    };

    public void Validate(FieldErrors errors)
    {
        errors.Check("model", AgentModel.NameIn(Model) is not null, $"must be \"{AgentModel.Prefix}{{name}}\"");
        errors.Range("temperature", Temperature, 0, 2);
        errors.Range("max_tokens", MaxTokens, 1, 1_000_000);
        errors.Range("max_completion_tokens", MaxCompletionTokens, 1, 1_000_000);
        errors.Text("conversation_id", ConversationId, maxLength: 100);
        errors.Variables("variables", Variables);
        errors.NameList("attachments", Attachments, NewRun.MaxAttachments);
        ResponseFormat?.Validate(errors);
        CompletionTool.Validate(Tools ?? [], ChosenTool(), errors);
        ValidateMessages(errors);
        foreach (var (name, value) in OtherFields ?? [])
        {
            errors.Check(
                StorableText.Cut(name, 100), HasNoEffect(name, value),
                "cannot be set for an agent. Leave it out, or put it in the agent's \"provider_options\"");
        }
    }

    private static bool HasNoEffect(string name, JsonElement value) =>
        value.ValueKind is JsonValueKind.Null || Labels.Contains(name)
        || (Defaults.TryGetProperty(name, out var usual) && JsonValues.AreEqual(usual, value));

    private void ValidateMessages(FieldErrors errors)
    {
        if (Messages is not { Count: > 0 and <= MaxMessages })
        {
            errors.Add("messages", $"must have from 1 to {MaxMessages} entries");
            return;
        }

        foreach (var (index, message) in Messages.Index())
        {
            (message ?? new(Role: null)).Validate($"messages[{index}]", errors);
        }

        errors.Check(
            "messages", SystemText()?.Length is not > AgentDefinition.MaxInstructionsLength,
            $"can have at most {AgentDefinition.MaxInstructionsLength} characters of system messages");
        errors.Check(
            "messages", Messages[^1]?.Role is Roles.User or Roles.Tool, "must end with a user's or a tool's message");
        if (Messages[^1] is { Role: Roles.User } question)
        {
            var hasFiles = Attachments is [_, ..] || question.FileParts().Any();
            NewRun.CheckText(errors, $"messages[{Messages.Count - 1}].content", question.Text(), hasFiles);
        }
    }
}

internal sealed record StreamOptions(bool? IncludeUsage = null);

internal sealed record ResponseFormat(string? Type, JsonElement? JsonSchema = null)
{
    private static readonly JsonElement AnyObject = JsonElement.Parse("""{"type": "object"}""");

    private JsonElement? Schema =>
        JsonSchema?.Field("schema") is { ValueKind: JsonValueKind.Object } schema ? schema : null;

    /// <summary>Null where the agent's own output will do.</summary>
    public JsonElement? SchemaFor(AgentSettings agent) => Type switch
    {
        "json_schema" => DefinitionFields.AsObjectSchema(Schema),
        "json_object" when agent.OutputSchema is null => AnyObject,
        _ => null,
    };

    public void Validate(FieldErrors errors)
    {
        errors.OneOf("response_format.type", Type ?? "", "text", "json_object", "json_schema");
        if (Type is "json_schema")
        {
            errors.Check("response_format.json_schema.schema", Schema is not null, "must be a JSON Schema");
            errors.OutputSchema("response_format.json_schema.schema", Schema);
        }
    }
}
