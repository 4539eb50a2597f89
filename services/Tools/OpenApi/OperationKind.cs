using Parley.Tools.Calls;
using Parley.Tools.Http;
using Parley.Tools.OpenApi.Requests;
using Parley.Tools.Registry;

namespace Parley.Tools.OpenApi;

/// <summary>A tool that is one operation of an imported spec.</summary>
internal sealed class OperationKind(ToolClient client, StoredHeaders stored) : IToolKind
{
    public const string Kind = "openapi";

    public string Name => Kind;

    public IReadOnlyList<string> Fields => [];

    public bool IsDefinable => false;

    public async Task<ToolOutput> RunAsync(ToolCall call, CancellationToken cancellation)
    {
        var request = new OperationRequest(call.Tool, call.Arguments).Write();
        var headers = stored.Open(call);
        var secrets = await stored.RevealAsync(call, headers.Names, cancellation);

        // The toolset's headers come last, so that no argument replaces one.
        request = request with { Headers = [.. request.Headers, .. headers.Fill(new(call.Arguments, secrets))] };
        return await client.SendAsync(call, request, cancellation);
    }
}
