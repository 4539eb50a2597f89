using System.Diagnostics.Metrics;
using System.Reflection;
using System.Text.Json;
using ModelContextProtocol;
using ModelContextProtocol.Protocol;
using ModelContextProtocol.Server;
using Parley.Gateway.Mcp.Documents;
using Parley.Gateway.Mcp.Tools;
using Parley.ServiceDefaults.Errors;

namespace Parley.Gateway.Mcp;

/// <summary>The table of MCP's methods. The SDK makes a server for each request, so each knows its caller.</summary>
internal sealed partial class McpHandlers(
    ToolCatalog tools, DocumentResources documents, SkillPrompts skills, Cancellations cancellations,
    IMeterFactory meters, TimeProvider time, ILogger<McpHandlers> log)
{
    private static readonly string Version = Assembly.GetExecutingAssembly().GetName().Version!.ToString(3);

    private readonly Histogram<double> _duration = meters.Create("Parley.Gateway").CreateHistogram<double>(
        "parley.gateway.mcp.duration", "s", "How long MCP requests took, by method and outcome.");

    public void Configure(McpServerOptions options, McpPeer peer)
    {
        var caller = peer.Caller;
        options.ServerInfo = new() { Name = "parley", Title = "Parley", Version = Version };
        options.Handlers = new()
        {
            ListToolsHandler = (request, cancellation) =>
                AnswerAsync(request, tools.ListAsync(caller, request.Params?.Cursor, cancellation)),
            CallToolHandler = (request, cancellation) =>
                AnswerAsync(request, CallToolAsync(peer, request, cancellation)),
            ListResourcesHandler = (request, cancellation) =>
                AnswerAsync(request, documents.ListAsync(caller, request.Params?.Cursor, cancellation)),
            ListResourceTemplatesHandler = (request, _) =>
                AnswerAsync(request, Task.FromResult(DocumentResources.ListTemplates(caller))),
            ReadResourceHandler = (request, cancellation) =>
                AnswerAsync(request, documents.ReadAsync(caller, ParamsOf(request).Uri, cancellation)),
            CompleteHandler = (request, cancellation) =>
                AnswerAsync(request, documents.CompleteAsync(caller, ParamsOf(request), cancellation)),
            ListPromptsHandler = (request, cancellation) =>
                AnswerAsync(request, skills.ListAsync(caller, request.Params?.Cursor, cancellation)),
            GetPromptHandler = (request, cancellation) =>
                AnswerAsync(request, skills.GetAsync(caller, ParamsOf(request), cancellation)),
        };
        options.Filters.Message.IncomingFilters.Add(next => async (context, cancellation) =>
        {
            cancellations.Notice(peer, context.JsonRpcMessage);
            try
            {
                await next(context, cancellation);
            }
            catch (JsonException bad)
            {
                throw new McpProtocolException(
                    $"\"params\" does not fit the method. {bad.Message}", McpErrorCode.InvalidParams);
            }
        });
    }

    private static T ParamsOf<T>(RequestContext<T> request) =>
        request.Params ?? throw new McpProtocolException("The request needs \"params\".", McpErrorCode.InvalidParams);

    private Task<CallToolResult> CallToolAsync(
        McpPeer peer, RequestContext<CallToolRequestParams> request, CancellationToken cancellation) =>
        cancellations.WatchAsync(
            peer, request.JsonRpcRequest.Id,
            stopped => tools.CallAsync(new(peer.Caller, ParamsOf(request), request.Server, stopped)), cancellation);

    private async ValueTask<TResult> AnswerAsync<TParams, TResult>(RequestContext<TParams> request, Task<TResult> work)
    {
        var (method, started, outcome) = (request.JsonRpcRequest.Method, time.GetTimestamp(), "refused");
        try
        {
            var result = await work;
            outcome = result is CallToolResult { IsError: true } ? "tool_error" : "ok";
            return result;
        }
        catch (OperationCanceledException)
        {
            outcome = "cancelled";
            throw new McpProtocolException("The request was cancelled.", McpErrorCode.InternalError);
        }
        catch (Exception failure) when (Problems.From(failure) is { } problem)
        {
            throw new McpProtocolException(problem.Message, problem.Status switch
            {
                404 when method is RequestMethods.ResourcesRead => McpErrorCode.ResourceNotFound,
                < 500 => McpErrorCode.InvalidParams,
                _ => McpErrorCode.InternalError,
            });
        }
        catch (Exception failure) when (failure is not McpException)
        {
            outcome = "failed";
            LogFailed(failure, method);
            throw new McpProtocolException(
                "Parley failed unexpectedly. The operator finds the cause in the logs.", McpErrorCode.InternalError);
        }
        finally
        {
            _duration.Record(time.GetElapsedTime(started).TotalSeconds, new("method", method), new("outcome", outcome));
        }
    }

    [LoggerMessage(LogLevel.Error, "The MCP request {Method} failed")]
    private partial void LogFailed(Exception exception, string method);
}
