using Parley.Agents.Context;
using Parley.Agents.Escalation;
using Parley.Agents.Events;
using Parley.Agents.Guardrails;
using Parley.Agents.Loop;
using Parley.Agents.Remembering;
using Parley.Agents.Scripts;
using Parley.Agents.Skills;
using Parley.Agents.Toolsets;
using Parley.ServiceDefaults.Http;

namespace Parley.Agents.Calls;

/// <summary>Makes tool calls side by side: commits the intent, makes the call, then logs the result.</summary>
internal sealed class ToolStep(
    ServerCalls server, ScriptCalls scripts, Delegation delegation, SearchCalls searches, ToolFinder finder,
    MemoryCalls memories, TurnContextLoader contexts, Screen screen)
{
    public async Task CallAsync(ActiveRun run, IReadOnlyList<Call> calls, CancellationToken cancellation)
    {
        var skills = calls.Any(call => call.Kind is ToolKind.Skill)
            ? (await contexts.LoadAsync(run, cancellation)).Briefing.Skills
            : null;
        run.Record([.. calls.SelectMany(call => call.Intent())]);
        await run.Journal.FlushAsync(cancellation);
        try
        {
            var searching = searches.AnswerAsync(run, calls.Where(call => call.Kind is ToolKind.Search), cancellation);
            await Task.WhenAll(calls.Select(async call => run.Record(call.Kind switch
            {
                ToolKind.Server => Kept(run, call, await server.CallAsync(run, call, cancellation)),
                ToolKind.Script => Kept(run, call, await scripts.AdvanceAsync(run, call, cancellation)),
                ToolKind.Agent => Kept(run, call, await delegation.CallAsync(run, call, cancellation)),
                ToolKind.Memory => Kept(run, call, await memories.AnswerAsync(run, call, cancellation)),
                ToolKind.ToolSearch => await finder.AnswerAsync(run, call, cancellation),
                ToolKind.Skill => SkillCalls.Answer(skills!, call),
                ToolKind.Escalation => EscalationTool.Answer(call),

                // The intent is all that it takes to make the run wait for the rest, and searches are under way.
                _ => [],
            })).Append(searching));
        }
        finally
        {
            // Even when one call was lost, the results of the others must not be.
            await run.Journal.FlushAsync(CancellationToken.None);
        }
    }

    /// <summary>Hands outcomes that are in the log to the model, through the guardrails.</summary>
    public Task DeliverAsync(ActiveRun run, IReadOnlyList<Call> calls, CancellationToken cancellation) =>
        Task.WhenAll(calls.Select(async call =>
        {
            var outcome = call.Received!;
            var content = outcome.Error is { } error ? WireJson.ToElement(error.Message) : outcome.Result;
            var subject = new Subject(Stage.ToolResult, content) { CallId = call.Id, Tool = call.Request.Name };
            var screening = await screen.CheckAsync(run, subject, cancellation);
            run.Record([.. screening.Verdicts, .. call.Ending((screening.Stop, outcome.Error) switch
            {
                ({ } stop, _) => outcome with { Result = default, Error = stop },
                (_, { } failure) => outcome with { Error = failure with { Message = screening.Text } },
                _ => outcome with { Result = screening.Content },
            })]);
        }));

    // A guardrail can be slow or away, and the result of a write cannot be had a second time.
    private static RunEvent[] Kept(ActiveRun run, Call call, params RunEvent[] events) =>
        Array.ConvertAll(events, happened => happened switch
        {
            ToolFinished outcome when run.Order.GuardrailsOn(Stage.ToolResult).Any() =>
                new CallAnswered(call.Id, outcome),
            ToolFinished outcome => outcome with { ParentId = call.ParentId },
            _ => happened,
        });
}
