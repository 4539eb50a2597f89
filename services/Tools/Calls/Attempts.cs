using Npgsql;
using Parley.ServiceDefaults.Errors;
using Parley.Tools.Registry;

namespace Parley.Tools.Calls;

/// <summary>Runs a call within its time, and again after a passing failure where that is safe.</summary>
internal sealed class Attempts(IEnumerable<IToolKind> kinds, TimeProvider time)
{
    private const int DefaultRetries = 2;

    private static readonly TimeSpan FirstPause = TimeSpan.FromMilliseconds(200);
    private static readonly TimeSpan Heartbeat = TimeSpan.FromSeconds(10);

    private readonly Dictionary<string, IToolKind> _kinds = kinds.ToDictionary(kind => kind.Name);

    public async Task<ToolOutput> RunAsync(ToolCall call, CancellationToken cancellation)
    {
        var kind = _kinds.GetValueOrDefault(call.Tool.Kind) ?? throw ToolFailure.NotMade(
            "unsupported_kind", $"This version of Parley cannot run {call.Tool.Kind} tools.");
        await kind.Ready.WaitAsync(cancellation);

        using var heartbeat = call.Request.Progress is null ? null : StartHeartbeat(call);
        call.Clock.Start(TimeSpan.FromMilliseconds(call.Tool.TimeoutMs));
        using var either = CancellationTokenSource.CreateLinkedTokenSource(cancellation, call.Clock.RunOut);
        try
        {
            return await RetryAsync(kind, call, either.Token);
        }
        catch (OperationCanceledException) when (call.Clock.RunOut.IsCancellationRequested)
        {
            throw ToolFailure.Interrupted(call, "timeout", $"The tool did not finish within {call.Tool.TimeoutMs} ms.");
        }
    }

    private async Task<ToolOutput> RetryAsync(IToolKind kind, ToolCall call, CancellationToken cancellation)
    {
        var retries = call.Tool.Effect is Effect.Write ? 0 : call.Tool.Retries ?? DefaultRetries;
        while (true)
        {
            try
            {
                return await AttemptAsync(kind, call, cancellation);
            }
            catch (ToolFailure failure) when (failure.IsPassing && call.Attempts <= retries)
            {
                var pause = failure.RetryAfter ?? Backoff(call.Attempts);
                if (pause >= call.Clock.Left)
                {
                    throw;
                }

                call.Report($"Trying again after {failure.Code}.");
                await Task.Delay(pause > TimeSpan.Zero ? pause : TimeSpan.Zero, time, cancellation);
            }
        }
    }

    private static async Task<ToolOutput> AttemptAsync(IToolKind kind, ToolCall call, CancellationToken cancellation)
    {
        var earlierEffect = call.MayHaveActed;
        (call.Attempts, call.MayHaveActed) = (call.Attempts + 1, true);
        try
        {
            return await kind.RunAsync(call, cancellation);
        }
        catch (ToolFailure failure) when (failure.HadNoEffect)
        {
            call.MayHaveActed = earlierEffect;
            throw;
        }
        catch (ProblemException problem)
        {
            throw new ToolFailure(problem.Code, problem.Message);
        }
        catch (NpgsqlException away) when (away.IsTransient)
        {
            throw ToolFailure.Interrupted(call, Problems.UnavailableCode, "Parley's database cannot be reached.");
        }
    }

    private static TimeSpan Backoff(int attempts) =>
        FirstPause * (1 << (attempts - 1)) * (0.5 + (Random.Shared.NextDouble() / 2));

    private ITimer StartHeartbeat(ToolCall call)
    {
        var started = time.GetTimestamp();
        return time.CreateTimer(
            _ => call.ReportIfSilent($"Still running after {time.GetElapsedTime(started).TotalSeconds:0} s."),
            state: null, Heartbeat, Heartbeat);
    }
}
