using System.Net.ServerSentEvents;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Hosting;
using Parley.ServiceDefaults.Http;
using Parley.ServiceDefaults.Identity;

namespace Parley.Gateway.Mcp.Tools;

/// <summary>Waits a while for a run to end or to wait, and reports its events as progress.</summary>
internal sealed class RunFollower(
    ServiceApi api, IConfiguration configuration, IHostApplicationLifetime lifetime, TimeProvider time)
{
    public const string WaitDescription = "How long to wait for the answer, up to 600; by default 50";

    // The official clients and nginx both give up after a minute.
    private const int UsualWaitSeconds = 50;
    private const int MaxWaitSeconds = 600;

    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(250);

    private readonly string _publicUrl = configuration.PublicUrl();

    public static void ValidateWait(int? seconds, FieldErrors errors) =>
        errors.Range("wait_seconds", seconds, 0, MaxWaitSeconds);

    public Task<Run> ReadAsync(ToolCall call, string id) =>
        api.GetAsync<Run>(call.Caller, ServiceApi.Path($"/v1/runs/{id}"), call.Cancellation);

    public async Task<RunReport> CancelAsync(Caller caller, string id, CancellationToken cancellation) => RunReport.Of(
        await api.PostAsync<Run>(caller, ServiceApi.Path($"/v1/runs/{id}/cancel"), new { }, cancellation), _publicUrl);

    /// <summary>When the time is up or this replica stops, the run goes on, and the report says so.</summary>
    public async Task<RunReport> FollowAsync(ToolCall call, Run run, int? seconds)
    {
        using var limit = new CancellationTokenSource(TimeSpan.FromSeconds(seconds ?? UsualWaitSeconds), time);
        using var patience = CancellationTokenSource.CreateLinkedTokenSource(
            limit.Token, lifetime.ApplicationStopping, call.Cancellation);
        var lastEvent = "0";
        while (run.IsBusy && !patience.IsCancellationRequested)
        {
            try
            {
                if (!await ListenAsync())
                {
                    await PauseAsync();
                }

                run = await ReadAsync(call, run.Id);
            }
            catch (ProblemException away) when (away.IsTransient)
            {
                await PauseAsync();
            }
        }

        call.Cancellation.ThrowIfCancellationRequested();
        return RunReport.Of(run, _publicUrl);

        async Task PauseAsync() =>
            await Task.Delay(Pause, time, patience.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

        // False when the stream was cut. A wait that it replays may be long over, so the run is read again anyway.
        async Task<bool> ListenAsync()
        {
            var request = new HttpRequestMessage(HttpMethod.Get, ServiceApi.Path($"/v1/runs/{run.Id}/events"));
            request.Headers.Add("Last-Event-ID", lastEvent);
            try
            {
                return await api.SendAsync(call.Caller, request, RelayAsync, patience.Token);
            }
            catch (OperationCanceledException) when (patience.IsCancellationRequested)
            {
                return false;
            }
        }

        async Task<bool> RelayAsync(Stream events)
        {
            await foreach (var item in SseParser.Create(events).EnumerateAsync(patience.Token))
            {
                lastEvent = item.EventId ?? lastEvent;
                if (item.EventType is "run.waiting" or "run.completed" or "run.failed" or "run.cancelled")
                {
                    return true;
                }

                if (ProgressOf(item) is { } message)
                {
                    await call.ReportAsync(message);
                }
            }

            return false;
        }
    }

    private static string? ProgressOf(SseItem<string> item) => item.EventType switch
    {
        "step.started" => "Thinking",
        "tool.called" => $"Calling {WireJson.Read<Named>(item.Data).Name}",
        "tool.progress" => WireJson.Read<Progress>(item.Data).Message,
        _ => null,
    };

    private sealed record Progress(string Message);
}
