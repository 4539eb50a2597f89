using Parley.Agents.Streams;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Identity;

namespace Parley.Agents.Runs;

/// <summary>Answers a request that has started a run, in the way that it asked for.</summary>
internal sealed class RunResponder(RunWatcher watcher, EventsTokens tokens, TimeProvider time)
{
    /// <summary>The caller has been shown to see the run.</summary>
    public Run WithToken(Caller caller, Run run) =>
        run with { EventsToken = tokens.Write(caller, run.Id, run.User, run.CreatedAt) };

    public async Task<IResult> RespondAsync(Caller caller, Run run, Delivery delivery, CancellationToken cancellation)
    {
        if (delivery.Stream is true)
        {
            return EventStream.Of(watcher.WatchAsync(caller, run, after: 0, untilWaiting: true, cancellation));
        }

        if (delivery.Background is not true)
        {
            run = await watcher.WaitAsync(caller, run, untilWaiting: true, Timeout.InfiniteTimeSpan, cancellation);
        }

        if (delivery.Background is not true && run.Error is { } error && RunError.RefusalStatus(error.Code) is not null)
        {
            return new Refusal(run, error.ToProblem(time.GetUtcNow().UtcDateTime));
        }

        run = WithToken(caller, run);
        return delivery.Background is true || run.Status is RunStatus.Queued or RunStatus.Running
            ? TypedResults.Accepted($"/v1/runs/{run.Id}", run)
            : TypedResults.Ok(run);
    }

    private sealed class Refusal(Run run, ProblemException problem) : IResult
    {
        public Task ExecuteAsync(HttpContext http)
        {
            http.Response.NameRun(run);
            return http.WriteProblemAsync(problem);
        }
    }
}

internal static class RunResponses
{
    public const string ConversationHeader = "Parley-Conversation-Id";

    /// <summary>For a protocol whose body has no place for ids.</summary>
    public static void NameRun(this HttpResponse response, Run run)
    {
        response.Headers["Parley-Run-Id"] = run.Id;
        response.Headers[ConversationHeader] = run.ConversationId;
    }

    public static RouteHandlerBuilder ProducesRun(this RouteHandlerBuilder route) => route
        .WithDescription("Answers when the run ends or waits; with `background` at once; with `stream` as events.")
        .Produces<Run>(StatusCodes.Status200OK, "application/json", EventStream.ContentType)
        .Produces<Run>(StatusCodes.Status202Accepted);
}
