using System.Text.Json;
using Microsoft.AspNetCore.Mvc;
using Parley.Agents.Definitions;
using Parley.Agents.Runs;
using Parley.Agents.Streams;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;

namespace Parley.Agents.Protocols.Text;

internal sealed record TextMessage(
    string? Message = null,
    string? ConversationId = null,
    IReadOnlyDictionary<string, JsonElement>? Variables = null,
    IReadOnlyList<string>? Attachments = null) : IValidated
{
    public void Validate(FieldErrors errors)
    {
        NewRun.CheckText(errors, "message", Message, hasFiles: Attachments is [_, ..] && ConversationId is not null);
        errors.Text("conversation_id", ConversationId, maxLength: 100);
        errors.Variables("variables", Variables);
        errors.NameList("attachments", Attachments, NewRun.MaxAttachments);
        errors.Check(
            "attachments", Attachments is null or [] || ConversationId is not null, "needs a \"conversation_id\"");
    }
}

internal static class TextRoutes
{
    public static void MapTextStreams(this IEndpointRouteBuilder app)
    {
        app.MapPost("/v1/agents/{name}/text-stream", Start).RequireAuthorization(Scopes.Chat)
            .WithTags(ProtocolSetup.Tag)
            .WithSummary("Run an agent and stream its answer as plain text; a disconnect cancels the run")
            .Produces<string>(StatusCodes.Status200OK, TextStream.ContentType);
        app.MapRunStream("text-events", Watch).WithTags(ProtocolSetup.Tag)
            .WithSummary("Stream a run's answer as `update` events that end with </stream>");
    }

    // X-STREAM-ID is not read: it names a hook, which sends the same one with every message.
    private static async Task Start(
        string name, JsonBody<TextMessage> body, Caller caller, Idempotency idempotency, HttpContext http,
        RunStarter starter, TextRuns texts, RunWatcher watcher, RunCanceller canceller,
        IHostApplicationLifetime lifetime, TimeProvider time, CancellationToken cancellation)
    {
        var (message, conversation, variables, attachments) = body.Value;
        var ids = await idempotency.ClaimAsync(body.Bytes, cancellation);
        var run = await starter.StartAsync(
            caller, name, new(message, conversation, variables, attachments), ids, cancellation);
        http.Response.NameRun(run);

        TextStream? stream = null;
        try
        {
            stream = new(
                http, run, await texts.IsJsonAsync(caller, run, cancellation),
                watcher.WatchAsync(caller, run, after: 0, untilWaiting: false, cancellation), time);
            await stream.WriteAsync();
        }
        finally
        {
            if (cancellation.IsCancellationRequested && stream?.IsBrokenOff is not true
                && !lifetime.ApplicationStopping.IsCancellationRequested)
            {
                await canceller.CancelAsync(run, CancellationToken.None);
            }
        }
    }

    private static async Task<EventStream> Watch(
        string id, [FromHeader(Name = Cursor.Header)] string? lastEventId, Caller caller, RunStore runs, TextRuns texts,
        LogOutline outline, RunWatcher watcher, CancellationToken cancellation)
    {
        var run = await runs.GetAsync(caller, id, cancellation);
        var events = new TextEvents(
            await texts.IsJsonAsync(caller, run, cancellation), await outline.DiscardedAsync(run, cancellation),
            Cursor.Read(lastEventId));
        var batches = watcher.WatchAsync(caller, run, after: 0, untilWaiting: false, cancellation);
        return new("text-events", batches.Select(events.Write));
    }
}
