using System.Text.Json;
using System.Text.Json.Serialization;
using Parley.Agents.Definitions;
using Parley.Agents.Traces;
using Parley.Contracts.Memory;
using Parley.ServiceDefaults.Errors;

namespace Parley.Agents.Runs;

/// <summary>
/// How a request that starts a run is answered: as events, at once, or else when the run ends or waits.
/// </summary>
internal record Delivery : IValidated
{
    public bool? Stream { get; init; }

    public bool? Background { get; init; }

    public virtual void Validate(FieldErrors errors) =>
        errors.Check("background", Stream is not true || Background is not true, "cannot be combined with \"stream\"");
}

internal sealed record NewRun(
    string? Input = null,
    string? ConversationId = null,
    IReadOnlyDictionary<string, JsonElement>? Variables = null,
    IReadOnlyList<string>? Attachments = null,
    string? Replaces = null,
    string? Model = null,
    string? Instructions = null,
    JsonElement? OutputSchema = null) : Delivery
{
    public const int MaxInputLength = 500_000;
    public const int MaxAttachments = 100;

    /// <summary>A message may be its attachments alone.</summary>
    public static void CheckText(FieldErrors errors, string field, string? text, bool hasFiles)
    {
        errors.Check(field, hasFiles || !string.IsNullOrWhiteSpace(text), "is required and cannot be blank");
        errors.Text(field, text, MaxInputLength);
    }

    public override void Validate(FieldErrors errors)
    {
        base.Validate(errors);
        CheckText(errors, "input", Input, hasFiles: Attachments is [_, ..]);
        errors.Text("conversation_id", ConversationId, maxLength: 100);
        errors.Text("replaces", Replaces, maxLength: 100);
        errors.Variables("variables", Variables);
        errors.NameList("attachments", Attachments, MaxAttachments);
        errors.Check(
            "attachments", Attachments is null or [] || (ConversationId ?? Replaces) is not null,
            "needs a \"conversation_id\"");
        errors.Model("model", Model);
        errors.Text("instructions", Instructions, AgentDefinition.MaxInstructionsLength);
        errors.OutputSchema("output_schema", OutputSchema);
    }
}

/// <summary>A message from a client that makes up its own ids.</summary>
/// <param name="Id">What it calls the message.</param>
/// <param name="OpensConversation">The conversation is created if it does not exist.</param>
/// <param name="Files">Those within the message, which become attachments.</param>
internal sealed record ClientMessage(string? Id, bool OpensConversation, IReadOnlyList<SentFile> Files);

/// <summary>A tool that the client brings, for one run.</summary>
internal sealed record ClientTool(string Name, string Description, JsonElement Parameters);

/// <summary>What was asked of an agent besides the message. It is kept, so that the run can be made again.</summary>
internal sealed record RunRequest
{
    public IReadOnlyDictionary<string, JsonElement> Variables { get; init; } = Templates.NoVariables;

    /// <summary>The team's own server sent them. It stays as it is, whoever makes the run again.</summary>
    public bool VariablesAreFromKey { get; init; }

    /// <summary>Those that were signed into the user token, which outrank the request's.</summary>
    public IReadOnlyDictionary<string, JsonElement> TokenVariables { get; init; } = Templates.NoVariables;

    /// <summary>The conversation's, as it was when the run was accepted. Only a key can have written it.</summary>
    public IReadOnlyDictionary<string, JsonElement> Context { get; init; } = Templates.NoVariables;

    public IReadOnlyList<string> Attachments { get; init; } = [];

    /// <summary>Files for Memory to store as the run starts. Only their ids are kept here.</summary>
    [JsonIgnore]
    public IReadOnlyList<SentFile> Files { get; init; } = [];

    public string? Model { get; init; }

    public string? Instructions { get; init; }

    public JsonElement? OutputSchema { get; init; }

    /// <summary>Follows the agent's own, and is no template.</summary>
    public string? AddedInstructions { get; init; }

    public double? Temperature { get; init; }

    public int? MaxOutputTokens { get; init; }

    public string? ToolChoice { get; init; }

    public IReadOnlyList<ClientTool> Tools { get; init; } = [];

    /// <summary>The earlier messages of a client that keeps its own.</summary>
    public IReadOnlyList<LoggedMessage> History { get; init; } = [];

    public IReadOnlyList<NamedVersion> Skills { get; init; } = [];

    /// <summary>How many agents have called one another to get here.</summary>
    public int Depth { get; init; }

    /// <summary>For a fork, the turn whose history it reads.</summary>
    public string? HistoryOf { get; init; }

    /// <summary>What the client calls the message, so that it can edit it.</summary>
    public string? MessageId { get; init; }

    /// <summary>What the team's own server vouches for. Of two with one name, the later counts.</summary>
    public IEnumerable<KeyValuePair<string, JsonElement>> Vouched() =>
        Context.Concat(VariablesAreFromKey ? Variables : Templates.NoVariables).Concat(TokenVariables);

    public AgentSettings AppliedTo(AgentSettings agent) => agent with
    {
        Model = Model ?? agent.Model,
        Instructions = Instructions ?? agent.Instructions,
        OutputSchema = OutputSchema ?? agent.OutputSchema,
        Temperature = Temperature ?? agent.Temperature,
        MaxOutputTokens = MaxOutputTokens ?? agent.MaxOutputTokens,
        ToolChoice = ToolChoice ?? agent.ToolChoice,
    };
}
