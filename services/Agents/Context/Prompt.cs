using Parley.Agents.Calls;
using Parley.Agents.Definitions;
using Parley.Agents.Events;
using Parley.Agents.Loop;
using Parley.Agents.Planning;
using Parley.Contracts.Chat;
using Parley.Contracts.Inference;
using Parley.ServiceDefaults.Http;

namespace Parley.Agents.Context;

/// <summary>What a model is sent for one step, and the tools that its calls may name.</summary>
internal sealed record Prompt(ChatRequest Request, IReadOnlyList<OfferedTool> Tools)
{
    public static Prompt Build(ActiveRun run, TurnContext context, Purpose purpose)
    {
        var (agent, state) = (run.Order.Agent, run.State);
        var plans = agent.Mode is AgentMode.Plan;

        // In plan mode there are no tool messages to hold what the search tool finds.
        var sources = plans ? state.AllSources : state.Sources ?? [];
        List<Message> messages =
        [
            .. context.Attached.AddTo(context.History.Where(message => !IsEmptyAnswer(message)), run.Input),
            .. plans ? PlanPrompt.Progress(state, purpose) : [],
            .. (plans ? state.Rejected : state.Steps)
                .SelectMany(step => RunMessages.Of(step, state.AllSources)).Where(said => !IsEmptyAnswer(said)),
        ];
        var tools = Toolbox.For(run.Order, context, context.Briefing.Skills.Unfold(messages));
        var briefing = SystemText.Build(agent, context, tools, state.Memories ?? [], sources);
        var system = new Message { Role = "system", Text = briefing };

        // A choice that forces a call holds for the first step alone, or the model could never answer.
        var choice = purpose is Purpose.Work ? PlanPrompt.ToolOf(state.Plan!) ?? ToolChoices.None
            : plans || agent.ToolChoice is ToolChoices.None ? ToolChoices.None
            : state.Steps is [] && CanForce(agent.ToolChoice, tools) ? agent.ToolChoice
            : ToolChoices.Auto;
        var request = new ChatRequest
        {
            Model = agent.Model,
            Messages = { system, messages },
            Tools = { tools.Where(tool => !plans || tool.Name == choice).Select(ToDeclaration) },
            Sources = { state.AllSources.Select(ToSource) },
            OutputSchema = purpose switch
            {
                Purpose.Plan => PlanReader.Schema,
                Purpose.Answer when agent.OutputSchema is { } schema => WireJson.Write(schema),
                _ => "",
            },
        };
        Configure(request, agent, choice);
        return new(request, choice is ToolChoices.None ? [] : tools.FindAll(tool => !plans || tool.Name == choice));
    }

    // The user's plan may have left out the tool that the agent names, or all of them.
    private static bool CanForce(string choice, List<OfferedTool> tools) =>
        tools.Exists(tool => choice is ToolChoices.Required || tool.Name == choice);

    private static void Configure(ChatRequest request, AgentSettings agent, string choice)
    {
        (request.ToolChoice, request.RequiredTool) = choice switch
        {
            ToolChoices.Auto => (ToolChoice.Auto, ""),
            ToolChoices.None => (ToolChoice.None, ""),
            _ => (ToolChoice.Required, choice is ToolChoices.Required ? "" : choice),
        };
        if (agent.Temperature is { } temperature)
        {
            request.Temperature = temperature;
        }

        if (agent.MaxOutputTokens is { } tokens)
        {
            request.MaxOutputTokens = tokens;
        }

        foreach (var (provider, options) in agent.ProviderOptions ?? Templates.NoVariables)
        {
            request.ProviderOptions[provider] = options.GetRawText();
        }
    }

    // Some providers refuse a request that holds one, and would then refuse every later turn of the conversation.
    public static bool IsEmptyAnswer(Message message) =>
        message is { Role: "assistant", ToolCalls: [] } && string.IsNullOrWhiteSpace(message.Text);

    private static ToolDeclaration ToDeclaration(OfferedTool tool) =>
        new() { Name = tool.Name, Description = tool.Description, Parameters = tool.Parameters };

    private static Source ToSource(Citations.Source source) => new()
    {
        Number = source.Number,
        Title = source.Title,
        Heading = source.Heading,
        Text = source.Text,
        IsWhole = source.IsWhole,
    };
}
