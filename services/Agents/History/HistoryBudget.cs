using Parley.Agents.Context;
using Parley.Agents.Events;
using Parley.Agents.Loop;
using Parley.Contracts.Chat;
using Parley.Contracts.Memory;

namespace Parley.Agents.History;

/// <summary>Gives the history what the rest of a prompt and the answer leave of the model's window.</summary>
internal static class HistoryBudget
{
    /// <summary>Each step is fitted anew, since a run's own calls and results take more and more of the room.</summary>
    public static Prompt Fit(ActiveRun run, TurnContext context, Purpose purpose)
    {
        var (agent, prompt) = (run.Order.Agent, Prompt.Build(run, context, purpose));

        // A client that keeps its own history also decides how much of it to send.
        if (run.Order.Request.History is [_, ..])
        {
            return prompt;
        }

        var whole = new Window(
            context.Summary, [.. context.History.Where(said => !Prompt.IsEmptyAnswer(said))], context.HasGap);
        var budget = agent.History.MaxTokens;
        if (context.ModelWindow is { } window)
        {
            var rest = PromptSize.Of(prompt.Request) - whole.Tokens;
            budget = Math.Clamp(window - (agent.MaxOutputTokens ?? window / 4) - rest, 0, budget);
        }

        run.HistoryBudget ??= budget;
        if (whole.Tokens <= budget)
        {
            return prompt;
        }

        var fitted = whole.Fit(budget);
        return Prompt.Build(run, context with { Summary = fitted.Summary, History = fitted.Messages }, purpose);
    }

    /// <summary>
    /// Null unless the history, with this turn's messages, nears its limits. A run that called no model in this
    /// attempt does not know its budget, and leaves the matter to the next turn.
    /// </summary>
    public static SummaryOrder? SummaryAfter(ActiveRun run, IEnumerable<Message> replies)
    {
        var agent = run.Order.Agent;
        if (!agent.History.Summary || run.Order.Request.History is [_, ..]
            || run is not { Context: { } context, HistoryBudget: >= HistorySettings.MinTokens and int budget })
        {
            return null;
        }

        var next = new Window(
            context.Summary, [.. context.History, new() { Role = "user", Text = run.Input }, .. replies],
            context.HasGap);
        return next.TurnsToKeep(budget, agent.History.MaxMessages) is { } turns
            ? new() { Model = agent.History.SummaryModel ?? agent.Model, Budget = budget, KeepTurns = turns }
            : null;
    }
}
