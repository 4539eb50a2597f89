using System.Text.Json;
using Microsoft.AspNetCore.Mvc;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;
using Parley.Tools.Limits;
using Parley.Tools.Registry;

namespace Parley.Tools.Calls;

internal sealed record InvokeToolRequest(
    JsonElement? Arguments = null, IReadOnlyDictionary<string, JsonElement>? Variables = null) : IValidated
{
    /// <summary>Bad arguments are the call's outcome, exactly as they are for a model.</summary>
    public void Validate(FieldErrors errors)
    {
    }
}

internal static class CallRoutes
{
    public static void AddCalls(this WebApplicationBuilder builder) => builder.Services
        .AddSingleton<CallPipeline>()
        .AddSingleton<Admission>()
        .AddSingleton<Counters>()
        .AddSingleton<ResultCache>()
        .AddSingleton<Attempts>()
        .AddSingleton<RpcCalls>()
        .AddHostedService<Expiry>();

    public static void MapCalls(this IEndpointRouteBuilder app)
    {
        app.MapPost("/v1/tools/{name}/invoke", Invoke).RequireAuthorization(Scopes.Tools).WithTags("Tools")
            .WithSummary("Run a tool's current version, without asking for approval")
            .WithDescription("A tool that fails is a 200 with `error`. An `http` tool passes `Idempotency-Key` on.");
        app.MapGrpcService<ToolsRpc>().RequireAuthorization(Scopes.Service);
    }

    private static async Task<CallOutcome> Invoke(
        string name, JsonBody<InvokeToolRequest> body, [FromHeader(Name = Idempotency.Header)] string? key,
        Caller caller, ToolStore store, CallPipeline pipeline, HttpResponse response, TimeProvider time,
        CancellationToken cancellation)
    {
        var started = time.GetTimestamp();
        var tool = await store.FindAsync(caller, name, cancellation) ?? throw Problems.NotFound("tool", name);
        var request = new CallRequest(caller, tool, body.Value.Arguments?.GetRawText() ?? "")
        {
            IdempotencyKey = key,
            Variables = body.Value.Variables is { } variables ? WireJson.Write(variables) : null,
        };
        var outcome = await pipeline.CallAsync(request, cancellation);
        response.Headers["Server-Timing"] =
            FormattableString.Invariant($"call;dur={time.GetElapsedTime(started).TotalMilliseconds:0.###}");
        return outcome;
    }
}
