using System.Text.Json;
using Parley.Agents.Calls;
using Parley.Agents.Escalation;
using Parley.Agents.Guardrails;
using Parley.Agents.History;
using Parley.Agents.Remembering;
using Parley.ServiceDefaults.Errors;

namespace Parley.Agents.Definitions;

/// <summary>What a team writes to define an agent.</summary>
internal sealed record AgentDefinition(
    string Instructions,
    IReadOnlyDictionary<string, JsonElement>? Variables = null,
    string? Model = null,
    AgentMode? Mode = null,
    IReadOnlyList<string>? Tools = null,
    IReadOnlyList<string>? Toolsets = null,
    bool? ConnectedToolsets = null,
    IReadOnlyList<string>? Collections = null,
    SearchSettings? Search = null,
    HistorySettings? History = null,
    string? TitleModel = null,
    IReadOnlyList<string>? Agents = null,
    IReadOnlyList<string>? Skills = null,
    SkillMode? SkillMode = null,
    bool? AskUser = null,
    string? ToolChoice = null,
    JsonElement? OutputSchema = null,
    int? OutputRetries = null,
    IReadOnlyList<Guardrail>? Guardrails = null,
    int? MaxSteps = null,
    int? MaxOutputTokens = null,
    long? MaxRunTokens = null,
    int? TimeoutMs = null,
    long? WaitTimeoutMs = null,
    double? Temperature = null,
    IReadOnlyDictionary<string, JsonElement>? ProviderOptions = null,
    string? Description = null,
    string? Greeting = null,
    string? Placeholder = null,
    IReadOnlyList<string>? Suggestions = null,
    JsonElement? Memory = null,
    JsonElement? Escalation = null) : IValidated
{
    public const int MaxInstructionsLength = 200_000;
    public const int MaxModelLength = 256;

    private const int DefaultStepsOfPlans = 30;

    // Parley could not read the reply, or keep its promises, if a provider were sent others.
    private static readonly string[] OwnRequestFields =
        ["model", "messages", "stream", "stream_options", "n", "tools", "tool_choice", "response_format"];

    public void Validate(FieldErrors errors)
    {
        errors.RequiredText("instructions", Instructions, MaxInstructionsLength);
        errors.Variables("variables", Variables);
        errors.Model("model", Model);
        errors.Model("title_model", TitleModel);
        errors.NameList("tools", Tools, maxCount: 128);
        errors.NameList("toolsets", Toolsets, maxCount: 64);
        errors.NameList("collections", Collections, maxCount: 16);
        errors.NameList("agents", Agents, maxCount: 32);
        errors.NameList("skills", Skills, maxCount: 100);
        errors.OutputSchema("output_schema", OutputSchema);
        errors.Range("output_retries", OutputRetries, 0, 5);
        errors.Range("max_steps", MaxSteps, 1, 200);
        errors.Range("max_output_tokens", MaxOutputTokens, 1, 1_000_000);
        errors.Range("max_run_tokens", MaxRunTokens, 1, 1_000_000_000);
        errors.Range("timeout_ms", TimeoutMs, 1, (int)TimeSpan.MillisecondsPerDay);
        errors.Range("wait_timeout_ms", WaitTimeoutMs, 1, 30 * TimeSpan.MillisecondsPerDay);
        errors.Range("temperature", Temperature, 0, 2);
        errors.Text("description", Description, maxLength: 1000);
        errors.Text("greeting", Greeting, maxLength: 4000);
        errors.Text("placeholder", Placeholder, maxLength: 200);
        errors.Check("suggestions", Suggestions?.Count is not > 10, "can have at most 10 entries");
        foreach (var (index, suggestion) in (Suggestions ?? []).Index())
        {
            errors.RequiredText($"suggestions[{index}]", suggestion, maxLength: 200);
        }

        History?.Validate(errors);
        Search?.Validate(errors, hasCollections: Collections is [_, ..]);
        Guardrail.Validate(Guardrails, errors);
        ValidateToolNames(errors, MemorySettings.Read(Memory, errors), EscalationSettings.Read(Escalation, errors));
        ValidateProviderOptions(errors);
    }

    /// <summary>As it is stored, so that a later change of a default leaves existing agents as they are.</summary>
    public AgentSettings WithDefaults()
    {
        var usual = new AgentSettings { Instructions = Instructions };
        return usual with
        {
            Variables = Variables ?? usual.Variables,
            Model = Model ?? usual.Model,
            Mode = Mode ?? usual.Mode,
            Tools = Once(Tools),
            Toolsets = Once(Toolsets),
            ConnectedToolsets = ConnectedToolsets ?? usual.ConnectedToolsets,
            Collections = Once(Collections),
            Search = Search ?? usual.Search,
            History = History ?? usual.History,
            TitleModel = TitleModel,
            Memory = MemorySettings.Read(Memory, new()),
            Escalation = EscalationSettings.Read(Escalation, new()),
            Agents = Once(Agents),
            Skills = Once(Skills),
            SkillMode = SkillMode ?? usual.SkillMode,
            AskUser = AskUser ?? usual.AskUser,
            ToolChoice = ToolChoice ?? usual.ToolChoice,
            OutputSchema = DefinitionFields.AsObjectSchema(OutputSchema),
            OutputRetries = OutputRetries ?? usual.OutputRetries,
            Guardrails = [.. (Guardrails ?? []).Select(guardrail => guardrail.WithDefaults())],
            MaxSteps = MaxSteps ?? (Mode is AgentMode.Plan ? DefaultStepsOfPlans : usual.MaxSteps),
            MaxOutputTokens = MaxOutputTokens,
            MaxRunTokens = MaxRunTokens,
            TimeoutMs = TimeoutMs,
            WaitTimeoutMs = WaitTimeoutMs ?? usual.WaitTimeoutMs,
            Temperature = Temperature,
            ProviderOptions = ProviderOptions,
            Description = Description,
            Greeting = Greeting,
            Placeholder = Placeholder,
            Suggestions = Suggestions ?? [],
        };
    }

    private static string[] Once(IReadOnlyList<string>? names) => [.. (names ?? []).OfType<string>().Distinct()];

    private void ValidateToolNames(FieldErrors errors, MemorySettings? memory, EscalationSettings? escalation)
    {
        var offered = ToolNames.Offered(new()
        {
            Instructions = "",
            Tools = Once(Tools),
            Toolsets = Once(Toolsets),
            ConnectedToolsets = ConnectedToolsets is true,
            Search = Search ?? new(),
            Memory = memory,
            Escalation = escalation,
            Agents = Once(Agents),
            Skills = Once(Skills),
            SkillMode = SkillMode ?? default,
            AskUser = AskUser is true,
        }).ToList();
        if (offered.CountBy(name => name).FirstOrDefault(name => name.Value > 1).Key is { } twice)
        {
            errors.Add("tools", $"would give the model two tools named {twice}. Rename a tool, skill or agent");
        }

        // Whether the model gets the search tool depends on how many tools the toolsets have at the time.
        var forced = offered is []
            ? offered
            : offered.Where(name => name != ToolNames.SearchTools || Once(Tools).Contains(name))
                .Prepend(ToolChoices.Required);
        errors.OneOf("tool_choice", ToolChoice, [ToolChoices.Auto, ToolChoices.None, .. forced]);
        errors.Check(
            "tool_choice", Mode is not AgentMode.Plan || ToolChoice is null or ToolChoices.Auto,
            "must be auto in plan mode, where the plan chooses the tools");
    }

    private void ValidateProviderOptions(FieldErrors errors)
    {
        foreach (var (provider, options) in ProviderOptions ?? Templates.NoVariables)
        {
            var field = $"provider_options.{provider}";
            if (options.ValueKind is not JsonValueKind.Object)
            {
                errors.Add(field, """must be one provider's fields, as in {"openai": {"top_p": 0.9}}""");
            }
            else if (Array.Find(OwnRequestFields, own => options.TryGetProperty(own, out _)) is { } own)
            {
                errors.Add(field, $"cannot set {own}, which Parley sets");
            }
        }

        errors.Check(
            "provider_options", ProviderOptions?.Values.Sum(options => options.GetRawText().Length) is not > 65_536,
            "can have at most 65536 characters");
    }
}
