using Parley.Agents.Calls;
using Parley.Agents.Context;
using Parley.Agents.Events;
using Parley.Agents.Loop;
using Parley.Agents.Runs;
using Parley.Contracts.Chat;
using Parley.Contracts.Memory;
using Parley.ServiceDefaults.Http;

namespace Parley.Agents.Analytics;

/// <summary>What Memory is told of a turn that has ended, besides its messages.</summary>
internal static class TurnReports
{
    // The model made such a name up, so it could be anything that the user has said.
    private const string UnknownTool = "(unknown)";

    public static TurnReport Of(ActiveRun run, RunStatus status, IReadOnlyList<Message> messages, DateTime now)
    {
        var (state, header) = (run.State, run.Order.Header);
        var report = new TurnReport
        {
            ConversationId = header.ConversationId,
            Agent = header.Agent,
            Status = WireJson.NameOf(status),
            Usage = ToRpc(state.Usage),
            MessageUsage = { ShareOut(state, messages).ToDictionary(share => share.Key, share => ToRpc(share.Value)) },
            ToolsCalled = { state.AllCalls.Select(NameOf) },
            ToolsFailed = { state.AllCalls.Where(call => call.Result?.Error is not null).Select(NameOf) },
        };
        if (status is not RunStatus.Completed || state.Model is null)
        {
            return report;
        }

        // An agent that finds no answer may hand over to a person, and its documents still lack that answer.
        report.Unanswered = WhyUnanswered(state, run.Order) ?? "";
        if (state.Escalated is null)
        {
            report.DurationMs = (int)run.Clock.At(now).TotalMilliseconds;
            if (run.Clock.FirstText is { } first)
            {
                report.FirstTokenMs = (int)first.TotalMilliseconds;
            }
        }

        return report;
    }

    /// <summary>
    /// By place in the run, where the user's message is 0. An assistant message has its step's usage. What left no
    /// message, such as a plan or a judge, goes to the last of them, or to the user's message when there is none.
    /// </summary>
    public static Dictionary<int, Usage> ShareOut(RunState state, IReadOnlyList<Message> messages)
    {
        var steps = state.Steps.ToLookup(RunMessages.IsKept, step => step.Finished.Usage);
        var kept = new Queue<Usage>(steps[true]);
        var shares = messages.Index().Where(said => said.Item.Role is "assistant")
            .ToDictionary(said => said.Index + 1, _ => kept.TryDequeue(out var own) ? own : Usage.None);

        var rest = kept.Concat(steps[false]).Aggregate(state.UsageBesideSteps, (sum, more) => sum.Plus(more));
        if (rest != Usage.None)
        {
            var last = shares.Keys.DefaultIfEmpty(0).Max();
            shares[last] = rest.Plus(shares.GetValueOrDefault(last));
        }

        return shares;
    }

    // Structured output has no place for a citation, and an agent that never searched has not asked its documents.
    private static string? WhyUnanswered(RunState state, RunOrder order) =>
        order.Agent is { Collections.Count: > 0, OutputSchema: null }
        && (order.Agent.Search.Automatic || state.AllCalls.Any(call => call.Kind is ToolKind.Search))
        && state.Citations.IsEmpty
        && !state.AllCalls.Any(MayHaveAnswered)
            ? state.AllSources is [] ? "nothing_found" : "nothing_cited"
            : null;

    private static bool MayHaveAnswered(Call call) => call is
    {
        Result.Error: null,
        Kind: ToolKind.Server or ToolKind.Client or ToolKind.Agent or ToolKind.Script or ToolKind.Memory,
    };

    private static string NameOf(Call call) => call.Kind is null ? UnknownTool : call.Request.Name;

    private static Contracts.Inference.Usage ToRpc(Usage used)
    {
        var usage = new Contracts.Inference.Usage
        {
            InputTokens = used.InputTokens,
            OutputTokens = used.OutputTokens,
            CachedTokens = used.CachedTokens,
            ReasoningTokens = used.ReasoningTokens,
            Estimated = used.Estimated,
        };
        if (used.CostUsd is { } cost)
        {
            usage.CostUsd = cost;
        }

        return usage;
    }
}
