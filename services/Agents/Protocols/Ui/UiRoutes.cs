using Parley.Agents.Attachments;
using Parley.Agents.Runs;
using Parley.Agents.Streams;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;

namespace Parley.Agents.Protocols.Ui;

internal static class UiRoutes
{
    public static void MapUiStream(this IEndpointRouteBuilder app)
    {
        var routes = app.MapGroup("/v1/agents/{name}").RequireAuthorization(Scopes.Chat).WithTags(ProtocolSetup.Tag);
        routes.MapPost("/ui-stream", Send).WithSummary("Chat with an agent in the AI SDK's UI message stream")
            .WithBodyLimit(FilePart.MaxBodyBytes)
            .Produces<string>(StatusCodes.Status200OK, EventStream.ContentType);
        routes.MapGet("/ui-stream/{chat}/stream", Resume)
            .WithSummary("Stream a chat's unfinished answer from its start; 204 when there is none")
            .Produces<string>(StatusCodes.Status200OK, EventStream.ContentType)
            .Produces(StatusCodes.Status204NoContent);
    }

    private static async Task<IResult> Send(
        string name, JsonBody<UiRequest> body, Caller caller, Idempotency idempotency, HttpContext http, UiChats chats,
        RunWatcher watcher, CancellationToken cancellation)
    {
        var (run, after) = body.Value.Subject().Role is "assistant"
            ? await chats.AnswerAsync(caller, name, body.Value, cancellation)
            : (await chats.SendAsync(
                caller, name, body.Value, await idempotency.ClaimAsync(body.Bytes, cancellation), cancellation), 0);
        return Stream(http, watcher, run, new(run, caller.SeesAllUsers, after, unsaid: []));
    }

    private static async Task<IResult> Resume(
        string name, string chat, Caller caller, HttpContext http, UiChats chats, LogOutline outline,
        RunWatcher watcher, CancellationToken cancellation)
    {
        // Routing decodes everything but a slash.
        var id = chat.Replace("%2F", "/", StringComparison.OrdinalIgnoreCase);
        if (await chats.FindActiveAsync(caller, name, id, cancellation) is not { } run)
        {
            return TypedResults.NoContent();
        }

        var unsaid = await outline.DiscardedAsync(run, cancellation);
        return Stream(http, watcher, run, new(run, caller.SeesAllUsers, after: 0, unsaid));
    }

    private static EventStream Stream(HttpContext http, RunWatcher watcher, Run run, UiMessageWriter writer)
    {
        http.Response.NameRun(run);
        http.Response.Headers["X-Vercel-AI-UI-Message-Stream"] = "v1";
        return new("ui-stream", FramesAsync());

        async IAsyncEnumerable<string> FramesAsync()
        {
            yield return writer.Start();
            await foreach (var batch in watcher.WatchAsync(
                http.GetCaller(), run, after: 0, untilWaiting: false, http.RequestAborted))
            {
                yield return writer.Write(batch, isCaughtUp: batch.Count != RunWatcher.BatchSize);
                if (writer.IsOver)
                {
                    break;
                }
            }

            yield return writer.End();
        }
    }
}
