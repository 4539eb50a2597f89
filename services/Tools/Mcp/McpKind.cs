using Parley.ServiceDefaults.Errors;
using Parley.Tools.Calls;
using Parley.Tools.Registry;
using Parley.Tools.Toolsets;

namespace Parley.Tools.Mcp;

/// <summary>A tool of an MCP server.</summary>
internal sealed class McpKind(McpServers servers, HeaderVault vault, RefreshQueue refreshes) : IToolKind
{
    public const string Kind = "mcp";

    public string Name => Kind;

    public IReadOnlyList<string> Fields => [];

    public bool IsDefinable => false;

    public async Task<ToolOutput> RunAsync(ToolCall call, CancellationToken cancellation)
    {
        var (tool, remote) = (call.Tool, call.Tool.Remote!);
        var source = new Source(tool.Toolset!, remote.Url, remote.Server, OpenHeaders(call), tool.Connection);
        ToolCall? sent = null;
        try
        {
            return await servers.UseAsync(call.Caller, source, call.Secrets, CallAsync, cancellation);
        }
        catch (Exception failure) when (McpFailures.IsServers(failure))
        {
            cancellation.ThrowIfCancellationRequested();
            throw McpFailures.Of(failure, sent);
        }

        async Task<ToolOutput> CallAsync(Session session)
        {
            sent = null;
            CheckUnchanged(call, await session.FingerprintAsync(remote.Name, cancellation));
            sent = call;
            try
            {
                return McpResults.Read(
                    await session.CallAsync(remote.Name, tool.Parameters, call.Arguments, call.Report, cancellation));
            }
            catch (Exception failure) when (failure is ToolFailure or ModelContextProtocol.McpProtocolException)
            {
                // With a server that announces nothing, this is the first sign of a change.
                session.Doubt();
                throw;
            }
        }
    }

    // The stored tool may be older than the server's, and a run keeps calling the version that it was shown.
    private void CheckUnchanged(ToolCall call, string? fingerprint)
    {
        var toolset = new ToolsetId(call.Caller.Tenant, call.Tool.Toolset!);
        if (fingerprint == call.Tool.Remote!.Fingerprint)
        {
            refreshes.AddIfOld(toolset);
            return;
        }

        refreshes.Add(toolset);
        if (fingerprint is null)
        {
            throw ToolFailure.NotMade("tool_not_found", "The MCP server no longer has this tool. Go on without it.");
        }

        if (!RemoteChanges.SurvivesChange(call.Tool))
        {
            throw ToolFailure.NotMade(
                "tool_changed", "The tool did not run, because its MCP server has changed it. Go on without it.");
        }
    }

    private Dictionary<string, string> OpenHeaders(ToolCall call)
    {
        try
        {
            return vault.Open(call.Caller, call.Tool);
        }
        catch (ProblemException unreadable)
        {
            throw ToolFailure.NotMade(unreadable.Code, unreadable.Message);
        }
    }
}
