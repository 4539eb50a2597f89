using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using Parley.ServiceDefaults.Http;
using Parley.Tools.Audit;
using Parley.Tools.Http;
using Parley.Tools.Limits;
using Parley.Tools.Registry;

namespace Parley.Tools.Calls;

/// <summary>What every call passes through, whatever its kind and whoever makes it.</summary>
internal sealed class CallPipeline(
    Admission admission, Counters counters, ResultCache cache, Attempts attempts, AuditLog audit, TimeProvider time)
{
    private const int MaxKeyLength = 255;

    public async Task<CallOutcome> CallAsync(CallRequest request, CancellationToken cancellation)
    {
        using var telemetry = new CallTelemetry(request.Tool, time);
        using var clock = new CallClock(time);
        var entry = AuditEntry.Of(request, time.GetUtcNow());
        ToolCall? call = null;
        try
        {
            var arguments = await admission.AdmitAsync(request, cancellation);
            call = new(request, arguments, ForHeader(request.IdempotencyKey), clock);
            var result = await RunAsync(call, entry, cancellation);
            telemetry.Outcome = CallTelemetry.Succeeded;
            return new(result, Logs: LogsOf(call));
        }
        catch (ToolFailure failure)
        {
            telemetry.Outcome = failure.Code;
            return new(Error: CallError.Of(failure, call?.Secrets), Logs: LogsOf(call));
        }
        catch (OperationCanceledException)
        {
            telemetry.Outcome = "cancelled";
            throw;
        }
        finally
        {
            await audit.AddAsync(entry.With(request, call) with
            {
                Outcome = telemetry.Outcome,
                DurationMs = Math.Round(telemetry.Elapsed.TotalMilliseconds, 3),
            });
        }
    }

    private async Task<JsonElement> RunAsync(ToolCall call, AuditEntry entry, CancellationToken cancellation)
    {
        var charged = await counters.ChargeAsync(call, cancellation);
        try
        {
            if (call.Tool.Effect is not Effect.Read)
            {
                // Nothing is changed in the world that a crash could leave out of the log.
                await audit.CommitAsync(entry.With(call.Request, call), cancellation);
            }

            return await cache.GetOrRunAsync(call, AnswerAsync);
        }
        catch when (!call.MayHaveActed)
        {
            await counters.GiveBackAsync(call, charged);
            throw;
        }

        async Task<JsonElement> AnswerAsync() => ResultCap.Apply(
            await attempts.RunAsync(call, cancellation), call.Tool.MaxResultBytes ?? ResultCap.MaxBytes, call.Secrets);
    }

    private static List<string>? LogsOf(ToolCall? call) => call?.Log.Lines?.Select(call.Secrets.Redact).ToList();

    // A key may hold a call id that a model wrote. Its hash is as stable, and cannot break a header.
    private static string ForHeader(string? key) => key switch
    {
        null or "" => NewIds.Fresh("call"),
        { Length: <= MaxKeyLength } when RequestText.IsPrintable(key) => key,
        _ => Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(key))),
    };
}
