using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Schemas;
using Parley.ServiceDefaults.Text;
using Parley.Tools.Registry;

namespace Parley.Tools.Calls;

/// <summary>What every call passes through, whatever its kind and whoever makes it.</summary>
internal sealed class CallPipeline(IEnumerable<IToolKind> kinds, SchemaCache schemas, TimeProvider time)
{
    private const int MaxArgumentBytes = 1024 * 1024;
    private const int MaxKeyLength = 255;

    private readonly Dictionary<string, IToolKind> _kinds = kinds.ToDictionary(kind => kind.Name);

    public async Task<CallOutcome> CallAsync(CallRequest request, CancellationToken cancellation)
    {
        using var telemetry = new CallTelemetry(request.Tool, time);
        using var clock = new CallClock(time);
        ToolCall? call = null;
        try
        {
            call = new(request, Checked(request.Tool, request.Arguments), ForHeader(request.IdempotencyKey), clock);
            var result = ResultCap.Apply(await RunAsync(call, cancellation));
            telemetry.Outcome = CallTelemetry.Succeeded;
            return new(result, Logs: call.Log.Lines);
        }
        catch (ToolFailure failure)
        {
            telemetry.Outcome = failure.Code;
            return new(Error: CallError.Of(failure), Logs: call?.Log.Lines);
        }
        catch (OperationCanceledException)
        {
            telemetry.Outcome = "cancelled";
            throw;
        }
    }

    /// <exception cref="ToolFailure">The arguments do not fit the tool.</exception>
    public JsonElement Checked(Tool tool, string text)
    {
        var arguments = Parse(text);
        return schemas.For(tool.Parameters).FindMismatches(arguments, "The arguments") is [_, ..] mismatches
            ? throw ToolFailure.InvalidArguments(string.Join(' ', mismatches))
            : arguments;
    }

    private async Task<ToolOutput> RunAsync(ToolCall call, CancellationToken cancellation)
    {
        var kind = _kinds.GetValueOrDefault(call.Tool.Kind)
            ?? throw new ToolFailure("unsupported_kind", $"This version of Parley cannot run {call.Tool.Kind} tools.");
        await kind.Ready.WaitAsync(cancellation);

        call.Clock.Start(TimeSpan.FromMilliseconds(call.Tool.TimeoutMs));
        using var either = CancellationTokenSource.CreateLinkedTokenSource(cancellation, call.Clock.RunOut);
        try
        {
            return await kind.RunAsync(call, either.Token);
        }
        catch (OperationCanceledException) when (call.Clock.RunOut.IsCancellationRequested)
        {
            throw ToolFailure.Interrupted(call, "timeout", $"The tool did not finish within {call.Tool.TimeoutMs} ms.");
        }
    }

    private static JsonElement Parse(string text)
    {
        // Models send nothing at all for a tool without parameters.
        var json = Encoding.UTF8.GetBytes(string.IsNullOrWhiteSpace(text) ? "{}" : text);
        if (json.Length > MaxArgumentBytes)
        {
            throw ToolFailure.InvalidArguments("The arguments are larger than the limit of 1 MiB.");
        }

        StorableText.CleanJson(json);
        try
        {
            // With a field given twice, the schema and the tool could each read a different value.
            var options = new JsonDocumentOptions { MaxDepth = WireJson.MaxDepth, AllowDuplicateProperties = false };
            return JsonElement.Parse(json, options) is { ValueKind: JsonValueKind.Object } arguments
                ? arguments
                : throw ToolFailure.InvalidArguments("The arguments must be a JSON object.");
        }
        catch (JsonException malformed)
        {
            throw ToolFailure.InvalidArguments($"The arguments are not valid JSON: {malformed.Message}");
        }
    }

    // A key may hold a call id that a model wrote. Its hash is as stable, and cannot break a header.
    private static string ForHeader(string? key) => key switch
    {
        null or "" => NewIds.Fresh("call"),
        { Length: <= MaxKeyLength } when !key.AsSpan().ContainsAnyExceptInRange(' ', '~') => key,
        _ => Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(key))),
    };
}
