using Parley.Agents.Events;
using Parley.Agents.Forks;
using Parley.Agents.Guardrails;
using Parley.Agents.Loop;
using Parley.Agents.Runs;
using Parley.Contracts.Tools;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Schemas;

namespace Parley.Agents.Calls;

/// <summary>
/// What happens to a call before it is made: the guardrails, the schema, and the question of who must approve it. So
/// nobody is asked to approve a call that could not run.
/// </summary>
internal sealed class CallReview(
    Screen screen, Recordings recordings, SchemaCache schemas, Tools.ToolsClient tools, SignedIdentity identity)
{
    public async Task ReviewAsync(ActiveRun run, IReadOnlyList<Call> calls, CancellationToken cancellation)
    {
        var recording = run.Order.Header.ForkOf is { } origin ? await recordings.OfAsync(origin, cancellation) : null;

        // A search is made again, since its result only points to what is in the other run's log.
        var reviews = await Task.WhenAll(calls.Select(async call =>
            call is { Decision: null, Kind: not (ToolKind.Search or ToolKind.ToolSearch) }
            && recording?.Replay(call, run.State) is { } recorded
                ? recorded
                : await ReviewAsync(run, call, cancellation)));
        run.Record([.. reviews.SelectMany(events => events)]);
    }

    private async Task<RunEvent[]> ReviewAsync(ActiveRun run, Call call, CancellationToken cancellation)
    {
        var subject = new Subject(Stage.ToolCall, call.Arguments) { CallId = call.Id, Tool = call.Request.Name };
        var screening = await screen.CheckAsync(run, subject, cancellation);
        var review = new CallReviewed(
            call.Id, screening.Stop is null ? screening.Content : call.Arguments, Approver: null, screening.Stop);
        var brought = run.Order.Request.Tools.FirstOrDefault(tool => tool.Name == call.Request.Name);
        if (review.Error is null && brought is not null)
        {
            var faults = schemas.For(brought.Parameters).FindMismatches(review.Arguments, "The arguments");
            review = review with { Error = faults is [] ? null : new("invalid_arguments", string.Join(' ', faults)) };
        }
        else if (review.Error is null && call.Kind is ToolKind.Server or ToolKind.Client)
        {
            var check = await tools.CheckAsync(
                new()
                {
                    Name = call.Request.Name,
                    Version = call.Request.Tool!.Version,
                    Arguments = review.Arguments.GetRawText(),
                    Variables = run.Order.TrustedVariables(),
                },
                identity.For(run.Caller, cancellation));
            review = review with
            {
                Approver = ToolMessages.ApproverIn(check.Approver),
                SignIn = ToolMessages.SignInOf(check.Error),
                Error = check.Error is { SignIn: null } error ? new(error.Code, error.Message) : null,
            };
        }

        // A fork is an experiment, and must change nothing in the world unless somebody says so.
        if (run.Order.Header.ForkOf is not null
            && call is { Kind: ToolKind.Agent }
                or { Kind: ToolKind.Server or ToolKind.Memory, Request.Tool.Effect: not "read" })
        {
            review = review with { Approver = review.Approver ?? Approver.User };
        }

        return [.. screening.Verdicts, review];
    }
}
