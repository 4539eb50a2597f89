using Grpc.Core;
using Parley.Contracts.Tools;
using Parley.ServiceDefaults.Identity;
using Parley.Tools.Registry;
using Parley.Tools.Toolsets;

namespace Parley.Tools.Calls;

internal sealed class ToolsRpc(ToolStore store, Catalog catalog, Admission admission, RpcCalls calls)
    : Contracts.Tools.Tools.ToolsBase
{
    public override Task<DescribeReply> Describe(DescribeRequest request, ServerCallContext call) =>
        catalog.DescribeAsync(call.GetCaller(), request, call.CancellationToken);

    public override Task<DescribeReply> Search(SearchToolsRequest request, ServerCallContext call) =>
        catalog.SearchAsync(call.GetCaller(), request, call.CancellationToken);

    public override async Task<CheckReply> Check(CheckRequest request, ServerCallContext call)
    {
        var (caller, cancellation) = (call.GetCaller(), call.CancellationToken);
        if (await store.FindVersionAsync(caller, request.Name, request.Version, cancellation) is not { } tool)
        {
            return new() { Error = RpcCalls.Gone(request.Name) };
        }

        try
        {
            var approver = await admission.PreviewAsync(
                new(caller, tool, request.Arguments) { Variables = request.Variables }, cancellation);
            return new() { Approver = RpcCalls.NameOf(approver) };
        }
        catch (ToolFailure failure)
        {
            return new() { Error = RpcCalls.ToWire(CallError.Of(failure)) };
        }
    }

    public override Task<InvokeReply> Invoke(InvokeRequest request, ServerCallContext call) =>
        calls.InvokeAsync(call.GetCaller(), request, progress: null, inner: null, call.CancellationToken);

    public override Task Call(InvokeRequest request, IServerStreamWriter<CallUpdate> updates, ServerCallContext call) =>
        updates.RelayAsync(
            send => calls.StreamAsync(call.GetCaller(), request, send, inner: null, call.CancellationToken),
            call.CancellationToken);
}
