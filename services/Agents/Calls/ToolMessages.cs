using System.Text.Json;
using Parley.Agents.Events;
using Parley.Agents.Loop;
using Parley.Agents.Runs;
using Parley.Contracts.Tools;
using Parley.ServiceDefaults.Http;

namespace Parley.Agents.Calls;

/// <summary>Translates between a run's calls and the messages of the Tools service.</summary>
internal static class ToolMessages
{
    private static readonly JsonDocumentOptions ResultOptions = new() { MaxDepth = WireJson.MaxDepth + 32 };

    public static InvokeRequest RequestFor(ActiveRun run, Call call) => new()
    {
        Name = call.Request.Name,
        Version = call.Request.Tool!.Version,
        Arguments = call.Arguments.GetRawText(),
        IdempotencyKey = run.KeyOf(call),
        Variables = run.Order.TrustedVariables(),
        ApprovedBy = call.ApprovedBy is { } approver ? WireJson.NameOf(approver) : "",
    };

    public static Approver? ApproverIn(string? name) =>
        name is null or "" ? null : Enum.Parse<Approver>(name, ignoreCase: true);

    public static SignIn? SignInOf(ToolError? error) =>
        error?.SignIn is { } link ? new(link.Connection, link.Integration, link.Url is "" ? null : link.Url) : null;

    public static RunEvent[] EventsOf(Call call, InvokeReply reply) => reply.Logs is []
        ? [OutcomeOf(call, reply)]
        : [new ToolLogged(call.Id, [.. reply.Logs]), OutcomeOf(call, reply)];

    private static RunEvent OutcomeOf(Call call, InvokeReply reply)
    {
        if (reply.Error is { } error)
        {
            var (approver, signIn) = (ApproverIn(error.Approver), SignInOf(error));
            return signIn is not null || (approver is not null && !(call.ApprovedBy >= approver))
                ? new CallHalted(call.Id, approver, signIn)
                : ToolFinished.Failure(call.Id, error.Code, error.Message);
        }

        try
        {
            return new ToolFinished(call.Id, JsonElement.Parse(reply.Result, ResultOptions), Error: null);
        }
        catch (JsonException)
        {
            return ToolFinished.Failure(
                call.Id, "invalid_result", "The tool ran, but its result is nested too deeply.");
        }
    }
}
