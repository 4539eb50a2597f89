using System.Collections.Concurrent;
using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;
using ModelContextProtocol;
using ModelContextProtocol.Client;
using ModelContextProtocol.Protocol;
using Parley.ServiceDefaults.Http;

namespace Parley.Tools.Mcp;

/// <summary>
/// One conversation with a server, which many calls may use at once. It hands on plain JSON, because the SDK's types
/// refuse a whole list for one odd tool, and a whole result for one unknown kind of content.
/// </summary>
internal sealed class Session : IAsyncDisposable
{
    /// <summary>From this version on there is no handshake, and a client must ask to hear of changes.</summary>
    private const string StatelessProtocol = "2026-07-28";

    private static readonly TimeSpan ConnectTimeout = TimeSpan.FromSeconds(30);
    private static readonly TimeSpan NoticeTimeout = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan ListingLifetime = TimeSpan.FromMinutes(1);

    private readonly ConcurrentDictionary<string, Action<string>> _progress = [];
    private readonly CancellationTokenSource _closing = new();
    private readonly SemaphoreSlim _listing = new(1);
    private readonly IClientTransport _transport;
    private readonly Action _onChange;
    private readonly TimeProvider _time;
    private readonly Task<McpClient> _client;
    private volatile Known? _known;
    private volatile bool _isAbandoned;
    private int _doubts;

    public Session(IClientTransport transport, Action onChange, TimeProvider time)
    {
        (_transport, _onChange, _time) = (transport, onChange, time);

        // It outlives the call that opens it, and so belongs to no call's trace.
        using (ExecutionContext.SuppressFlow())
        {
            _client = Task.Run(ConnectAsync);
        }
    }

    public bool IsBroken => _isAbandoned
        || (_client.IsCompleted && (!_client.IsCompletedSuccessfully || _client.Result.Completion.IsCompleted));

    /// <summary>Later calls get another session. Those under way end as the server decides.</summary>
    public void Abandon() => _isAbandoned = true;

    /// <summary>Makes the next call list the tools again.</summary>
    public void Doubt() => Interlocked.Increment(ref _doubts);

    public async Task<Listing> ListAsync(CancellationToken cancellation)
    {
        var client = await _client.WaitAsync(cancellation);
        var (doubts, asked) = (Volatile.Read(ref _doubts), _time.GetTimestamp());
        var tools = await ListedTool.ReadAllAsync(cursor => RequestAsync(
            client, RequestMethods.ToolsList, cursor is null ? [] : new() { ["cursor"] = cursor }, cancellation));
        _known = new(tools.DistinctBy(tool => tool.Name).ToDictionary(t => t.Name, t => t.Fingerprint), doubts, asked);
        return new(tools, client.ServerInfo?.Title ?? client.ServerInfo?.Name, client.ServerInstructions);
    }

    /// <summary>Null when the server no longer has the tool.</summary>
    public async Task<string?> FingerprintAsync(string tool, CancellationToken cancellation)
    {
        await _listing.WaitAsync(cancellation);
        try
        {
            if (_known is not { } known || known.Doubts != Volatile.Read(ref _doubts)
                || _time.GetElapsedTime(known.At) > ListingLifetime)
            {
                await ListAsync(cancellation);
            }

            return _known!.Fingerprints.GetValueOrDefault(tool);
        }
        finally
        {
            _listing.Release();
        }
    }

    public async Task<JsonElement> CallAsync(
        string tool, JsonElement schema, JsonElement arguments, Action<string> report, CancellationToken cancellation)
    {
        var client = await _client.WaitAsync(cancellation);
        if (IsStateless(client))
        {
            // A schema may ask for some arguments to be repeated in headers.
            client.AddKnownTools([new() { Name = tool, InputSchema = schema }]);
        }

        var token = NewIds.Fresh("progress");
        _progress[token] = report;
        try
        {
            JsonObject parameters = new()
            {
                ["name"] = tool,
                ["arguments"] = JsonObject.Create(arguments),
                ["_meta"] = new JsonObject { ["progressToken"] = token },
            };
            return await RequestAsync(client, RequestMethods.ToolsCall, parameters, cancellation);
        }
        finally
        {
            _progress.TryRemove(token, out _);
        }
    }

    public async ValueTask DisposeAsync()
    {
        await _closing.CancelAsync();
        await ((Task)_client).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        try
        {
            await (_client.IsCompletedSuccessfully ? (await _client).DisposeAsync() : ValueTask.CompletedTask);
        }
        finally
        {
            await ((IAsyncDisposable)_transport).DisposeAsync();
        }
    }

    private async Task<McpClient> ConnectAsync()
    {
        // With no capabilities, a server cannot ask for a model's completions, a person's input or a list of folders.
        var options = new McpClientOptions
        {
            ClientInfo = new() { Name = "Parley", Version = $"{typeof(Session).Assembly.GetName().Version}" },
            InitializationTimeout = ConnectTimeout,
        };
        var client = await McpClient.CreateAsync(
            new ObservedTransport(_transport, Observe), options, cancellationToken: _closing.Token);
        (_transport as ProcessTransport)?.HasAnswered = true;
        if (IsStateless(client) && client.ServerCapabilities.Tools?.ListChanged is true)
        {
            JsonObject wanted = new() { ["notifications"] = new JsonObject { ["toolsListChanged"] = true } };
            _ = TryAsync(client.SendRequestAsync(
                new JsonRpcRequest { Method = RequestMethods.SubscriptionsListen, Params = wanted }, _closing.Token));
        }

        return client;
    }

    private async Task<JsonElement> RequestAsync(
        McpClient client, string method, JsonObject parameters, CancellationToken cancellation)
    {
        var request = new JsonRpcRequest { Id = new(NewIds.Fresh("request")), Method = method, Params = parameters };
        try
        {
            return WireJson.ToElement((await client.SendRequestAsync(request, cancellation)).Result);
        }
        catch (OperationCanceledException) when (cancellation.IsCancellationRequested && !IsStateless(client))
        {
            // The SDK says so only once a request has been sent, and on Streamable HTTP that lasts until its answer.
            _ = TryAsync(CancelAsync(client, request.Id));
            throw;
        }
    }

    private async Task CancelAsync(McpClient client, RequestId request)
    {
        using var timeout = new CancellationTokenSource(NoticeTimeout, _time);
        await client.SendNotificationAsync(
            NotificationMethods.CancelledNotification, new CancelledNotificationParams { RequestId = request },
            McpJsonUtilities.DefaultOptions, timeout.Token);
    }

    private void Observe(JsonRpcNotification notification)
    {
        if (notification.Method == NotificationMethods.ToolListChangedNotification)
        {
            Doubt();

            // Many servers announce their tools as each session begins, which is no news.
            if (_known is not null)
            {
                _onChange();
            }
        }
        else if (notification.Method == NotificationMethods.ProgressNotification
            && WireJson.ToElement(notification.Params) is var update
            && _progress.TryGetValue(update.Text("progressToken") ?? "", out var report))
        {
            report(update.Text("message") is [_, ..] message ? message : Count(update));
        }
    }

    private static string Count(JsonElement update) => update.Number("total") is { } total
        ? string.Create(CultureInfo.InvariantCulture, $"{update.Number("progress"):0.##} of {total:0.##}")
        : string.Create(CultureInfo.InvariantCulture, $"{update.Number("progress"):0.##} done");

    private static bool IsStateless(McpClient client) =>
        string.CompareOrdinal(client.NegotiatedProtocolVersion, StatelessProtocol) >= 0;

    private static async Task TryAsync(Task work) => await work.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

    private sealed record Known(Dictionary<string, string> Fingerprints, int Doubts, long At);
}
