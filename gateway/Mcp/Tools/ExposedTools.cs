using System.Text.Json;
using Grpc.Core;
using ModelContextProtocol.Protocol;
using Parley.Contracts.Tools;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;

namespace Parley.Gateway.Mcp.Tools;

/// <summary>The tenant's own tools that it has marked <c>exposed</c>.</summary>
internal sealed class ExposedTools(Contracts.Tools.Tools.ToolsClient service, SignedIdentity identity) : IToolSource
{
    private const string NeedsApproval =
        "This call needs a person's approval, which cannot be given through MCP. It was not made. "
        + "Ask an agent that has this tool, whose run waits for the approval.";

    // A credential that was made for certain agents or collections reaches nothing past them.
    public bool IsOpenTo(Caller caller) =>
        (caller.Has(Scopes.Chat) || caller.Has(Scopes.Tools)) && caller is { Agents: null, Collections: null };

    public async Task<IReadOnlyList<OfferedTool>> ListAsync(Caller caller, CancellationToken cancellation)
    {
        var exposed = await service.DescribeAsync(new() { Exposed = true }, identity.For(caller, cancellation));
        return [.. exposed.Tools.Select(tool => new OfferedTool(tool.Name, () => Describe(tool), Call(tool)))];

        Func<ToolCall, Task<CallToolResult>> Call(ToolDescription tool) => call => CallAsync(call, tool);
    }

    private static Tool Describe(ToolDescription tool)
    {
        var openWorld = tool.Kind is not ("javascript" or "sql");
        return new()
        {
            Name = tool.Name,
            Title = tool.Integration is "" ? null : $"{tool.Integration}: {tool.Name}",
            Description = tool.Approval
                ? $"{tool.Description}\n\nA call that needs a person's approval is refused here."
                : tool.Description,
            InputSchema = ToolSchemas.From(WireJson.Read<JsonElement>(tool.Parameters)),

            // Effect "idempotent" holds for a repeat with the same key, and each MCP call has a new one.
            Annotations = tool.Effect is "read" ? Hints.Reads(openWorld) : Hints.Writes(openWorld: openWorld),
        };
    }

    private static CallToolResult Refusal(ToolError error) => ToolResults.Failure(error.Code, error switch
    {
        { Approver: not "" } => NeedsApproval,
        { SignIn.Url: [_, ..] url } => $"{error.Message} The user signs in at {url} and then you can call again.",
        _ => error.Message,
    });

    private async Task<CallToolResult> CallAsync(ToolCall call, ToolDescription tool)
    {
        // The service leaves approvals to its caller. Both requests name one version, so no change falls between them.
        var (arguments, options) = (call.Arguments, identity.For(call.Caller, call.Cancellation));
        var check = await service.CheckAsync(
            new() { Name = tool.Name, Version = tool.Version, Arguments = arguments }, options);
        if (check is { Error: not null } or { Approver: not "" })
        {
            return Refusal(check.Error ?? new() { Code = "approval_required", Approver = check.Approver });
        }

        using var updates = service.Call(
            new() { Name = tool.Name, Version = tool.Version, Arguments = arguments }, options);
        try
        {
            await foreach (var update in updates.ResponseStream.ReadAllAsync(call.Cancellation))
            {
                if (update.Reply is { } reply)
                {
                    return reply.Error is { } error
                        ? Refusal(error)
                        : ToolResults.Of(WireJson.Read<JsonElement>(reply.Result));
                }

                await call.ReportAsync(update.Progress);
            }
        }
        catch (Exception lost) when (Problems.From(lost) is not null)
        {
            call.Cancellation.ThrowIfCancellationRequested();
        }

        return ToolResults.Failure("outcome_unknown", "The call was interrupted, and may have taken effect.");
    }
}
