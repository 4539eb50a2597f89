using Parley.Agents.Attachments;
using Parley.Agents.Definitions;
using Parley.Agents.Plans;
using Parley.Agents.Protocols.Text;
using Parley.Agents.Runs;
using Parley.Agents.Streams;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Plans;

namespace Parley.Agents.Protocols.Completions;

/// <summary>Agents as models of the OpenAI-compatible API. Inference describes these paths for both services.</summary>
internal static class CompletionRoutes
{
    public static void MapCompletions(this IEndpointRouteBuilder app)
    {
        var routes = app.MapGroup("/v1").RequireAuthorization(Scopes.Chat).ExcludeFromDescription();
        routes.MapPost("/chat/completions", Complete).WithBodyLimit(FilePart.MaxBodyBytes);
        routes.MapGet("/models", ListModels);
        routes.MapGet("/models/{**id}", GetModel);
    }

    private static async Task Complete(
        JsonBody<CompletionRequest> body, Caller caller, Idempotency idempotency, HttpContext http,
        CompletionTurns turns, TextRuns texts, RunWatcher watcher, IHostApplicationLifetime lifetime, TimeProvider time,
        CancellationToken cancellation)
    {
        CompletionFiles.CheckRest(body);
        var asked = body.Value with { ConversationId = ConversationOf(http.Request, body.Value) };
        var turn = asked.Resumes()
            ? await turns.ResumeAsync(caller, asked, cancellation)
            : await turns.StartAsync(
                caller, asked, await idempotency.ClaimAsync(body.Bytes, cancellation), cancellation);
        http.Response.NameRun(turn.Run);
        http.Response.Headers["Parley-Model"] = asked.Model;

        // The run has retried what was worth it, and a client's own retry would call its tools again.
        http.Response.Headers["X-Should-Retry"] = "false";

        CompletionReply? reply = null;
        try
        {
            reply = new(await texts.IsJsonAsync(caller, turn.Run, cancellation), caller.SeesAllUsers);
            var batches = watcher.WatchAsync(caller, turn.Run, turn.After?.EventId ?? 0, false, cancellation);
            var response = new CompletionResponse(http, turn, reply, batches, time);
            await (asked.Stream is true
                ? response.StreamAsync(withUsage: asked.StreamOptions?.IncludeUsage is true)
                : response.WriteWholeAsync());
        }
        finally
        {
            // A client that hangs up once it has its tool calls is going to answer them.
            if (cancellation.IsCancellationRequested && reply?.IsOver is not true
                && !lifetime.ApplicationStopping.IsCancellationRequested)
            {
                await turns.AbandonAsync(caller, turn);
            }
        }
    }

    private static async Task<object> ListModels(
        Caller caller, AgentStore agents, PlanGate plans, CancellationToken cancellation)
    {
        caller = await plans.ForListAsync(caller, cancellation);
        List<AgentModel> data = [];
        Paging paging = new(Paging.MaxLimit);
        do
        {
            var page = paging.ToPage(await agents.ListAsync(caller, paging, cancellation), agent => agent.Name);
            data.AddRange(page.Data.Select(AgentModel.Of));
            paging = paging with { After = page.Next };
        }
        while (paging.After is not null);
        return new { Object = "list", data };
    }

    // Routing decodes everything but a slash.
    private static async Task<AgentModel> GetModel(
        string id, Caller caller, AgentStore agents, CancellationToken cancellation) =>
        AgentModel.Of(await AgentModel.GetAsync(
            agents, caller, id.Replace("%2F", "/", StringComparison.OrdinalIgnoreCase), cancellation));

    private static string? ConversationOf(HttpRequest request, CompletionRequest body) =>
        request.Headers[RunResponses.ConversationHeader].ToString() switch
        {
            "" => body.ConversationId,
            var id when id == (body.ConversationId ?? id) => id,
            _ => throw Problems.Invalid("conversation_id", $"differs from {RunResponses.ConversationHeader}"),
        };
}
