using Parley.Contracts.Tools;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;
using Parley.Tools.Approvals;
using Parley.Tools.CodeMode;
using Parley.Tools.Registry;

namespace Parley.Tools.Calls;

/// <summary>Puts another service's call through the pipeline.</summary>
internal sealed class RpcCalls(ToolStore store, CallPipeline pipeline)
{
    public static ToolError Gone(string name) =>
        new() { Code = "tool_not_found", Message = $"There is no tool \"{name}\". Go on without it." };

    public static string NameOf(Approver? approver) => approver is { } who ? WireJson.NameOf(who) : "";

    public static ToolError ToWire(CallError error) => new()
    {
        Code = error.Code,
        Message = error.Message,
        Approver = NameOf(error.Approver),
        SignIn = error.SignIn is { } link
            ? new() { Connection = link.Connection, Integration = link.Integration, Url = link.Url ?? "" }
            : null,
    };

    public async Task<InvokeReply> InvokeAsync(
        Caller caller, InvokeRequest request, Action<string>? progress, IInnerCalls? inner,
        CancellationToken cancellation)
    {
        // An error status would say that the tool may have run. So this outwaits an outage, and replies if it is gone.
        var tool = await DatabaseOutage.RideOutAsync(
            () => store.FindVersionAsync(caller, request.Name, request.Version, cancellation), cancellation);
        if (tool is null)
        {
            return new() { Error = Gone(request.Name) };
        }

        var outcome = await pipeline.CallAsync(
            new(caller, tool, request.Arguments)
            {
                IdempotencyKey = request.IdempotencyKey,
                Variables = request.Variables,
                ApprovedBy = Enum.TryParse(request.ApprovedBy, ignoreCase: true, out Approver by) ? by : null,
                Progress = progress,
                Inner = inner,
            },
            cancellation);
        InvokeReply reply = outcome.Result is { } result
            ? new() { Result = result.GetRawText() }
            : new() { Error = ToWire(outcome.Error!) };
        reply.Logs.AddRange(outcome.Logs ?? []);
        return reply;
    }

    /// <summary>Sends progress as it comes, and then the reply.</summary>
    public async Task StreamAsync(
        Caller caller, InvokeRequest request, Action<CallUpdate> send, IInnerCalls? inner,
        CancellationToken cancellation)
    {
        var reply = await InvokeAsync(caller, request, line => send(new() { Progress = line }), inner, cancellation);
        send(new() { Reply = reply });
    }
}
