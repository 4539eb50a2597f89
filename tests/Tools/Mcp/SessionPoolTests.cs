using System.Net;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.Logging.Abstractions;
using Parley.ServiceDefaults.Egress;
using Parley.Tools.Calls;
using Parley.Tools.Mcp;
using Parley.Tools.Toolsets;

namespace Parley.Tests.Tools.Mcp;

public sealed class SessionPoolTests : IDisposable
{
    private static readonly EgressGuard Loopback = new(
        new ConfigurationBuilder().AddInMemoryCollection([new(EgressGuard.Setting, "127.0.0.1")]).Build());

    private readonly RefreshQueue _refreshes = new(TimeProvider.System);

    private static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    public void Dispose() => _refreshes.Dispose();

    [Fact]
    public async Task A_tenant_at_its_limit_gives_up_its_own_oldest_session()
    {
        await using var server = await FakeMcpServer.StartAsync();
        await using var pool = Pool(Loopback);

        foreach (var (tenant, user) in new[] { ("b", "ann"), ("a", "ann"), ("a", "bob"), ("a", "ann"), ("a", "eve") })
        {
            await ListAsync(pool, new(new(tenant, "crm"), user, server.Url));
        }

        await Wait.UntilAsync(() => Task.FromResult(!server.Ended.IsEmpty));
        Assert.Equal([server.All("tools/list")[2].Session], server.Ended);
        Assert.Equal(4, server.All("initialize").Count);
    }

    [Fact]
    public async Task Sessions_in_use_are_kept_and_a_call_past_the_limit_is_told_to_try_again()
    {
        await using var server = await FakeMcpServer.StartAsync();
        await using var pool = Pool(Loopback);
        var done = new TaskCompletionSource<bool>();
        Task[] calls = [Hold("a", "ann"), Hold("a", "bob"), Hold("b", "ann")];

        var busy = await Assert.ThrowsAsync<ToolFailure>(() => Hold("c", "ann"));
        Assert.Equal(("busy", true, true), (busy.Code, busy.IsPassing, busy.HadNoEffect));

        done.SetResult(true);
        await Task.WhenAll(calls);
        Assert.Single((await ListAsync(pool, new(new("c", "crm"), "ann", server.Url))).Tools);

        Task Hold(string tenant, string user) =>
            pool.UseAsync(new(new(tenant, "crm"), user, server.Url), _ => done.Task);
    }

    [Fact]
    public async Task A_session_is_ended_after_ten_idle_minutes()
    {
        await using var server = await FakeMcpServer.StartAsync();
        var clock = new ManualClock();
        await using var pool = Pool(Loopback, clock);
        await ListAsync(pool, new(new("a", "crm"), "ann", server.Url));
        clock.Advance(TimeSpan.FromMinutes(6));
        await ListAsync(pool, new(new("a", "crm"), "bob", server.Url));

        clock.Advance(TimeSpan.FromMinutes(6));

        await Wait.UntilAsync(() => Task.FromResult(!server.Ended.IsEmpty));
        await ListAsync(pool, new(new("a", "crm"), "bob", server.Url));
        Assert.Equal([server.All("tools/list")[0].Session], server.Ended);
        Assert.Equal(2, server.All("initialize").Count);
    }

    [Fact]
    public async Task A_toolset_that_keeps_changing_is_refreshed_ever_less_often()
    {
        var (clock, toolset) = (new ManualClock(), new ToolsetId("a", "crm"));
        using var queue = new RefreshQueue(clock);
        await using var due = queue.ReadAllAsync(Cancellation).GetAsyncEnumerator(Cancellation);

        for (var round = 0; round < 12; round++)
        {
            queue.Add(toolset);
            queue.Add(toolset);
            clock.Advance(TimeSpan.FromMinutes(1));
            await due.MoveNextAsync();
            queue.Begin(due.Current);
            queue.AddIfOld(toolset);
        }

        Assert.Equal(
            [0.1, 0.2, 0.4, 0.8, 1.6, 3.2, 6.4, 12.8, 25.6, 51.2, 60, 60],
            clock.Delays.Select(delay => delay.TotalSeconds));
    }

    [Fact]
    public async Task A_name_that_resolves_to_a_private_address_is_never_connected_to()
    {
        var connected = false;
        await using var pool = Pool(new(
            "",
            (_, _) => Task.FromResult<IPAddress[]>([IPAddress.Parse("10.0.0.7")]),
            (_, _, _) =>
            {
                connected = true;
                throw new IOException();
            }));

        var failure = await Assert.ThrowsAnyAsync<Exception>(
            () => ListAsync(pool, new(new("a", "crm"), null, "http://crm.example/mcp")));

        Assert.Equal(("egress_refused", false), (McpFailures.Of(failure, sent: null).Code, connected));
    }

    private static Task<Listing> ListAsync(SessionPool pool, Target target) =>
        pool.UseAsync(target, session => session.ListAsync(Cancellation));

    private SessionPool Pool(EgressGuard guard, TimeProvider? time = null) => new(
        new(guard, _refreshes, TimeProvider.System, NullLogger<Connector>.Instance),
        new(Total: 3, PerTenant: 2, Processes: 1, ProcessesPerTenant: 1), time ?? TimeProvider.System,
        NullLogger<SessionPool>.Instance);

    /// <summary>Fires every timer whenever it is moved.</summary>
    private sealed class ManualClock : TimeProvider
    {
        private Action? _timers;
        private long _now;

        public List<TimeSpan> Delays { get; } = [];

        public override long TimestampFrequency => TimeSpan.TicksPerSecond;

        public override long GetTimestamp() => _now;

        public override ITimer CreateTimer(TimerCallback callback, object? state, TimeSpan dueTime, TimeSpan period)
        {
            Delays.Add(dueTime);
            _timers += () => callback(state);
            return base.CreateTimer(callback, state, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
        }

        public void Advance(TimeSpan by)
        {
            _now += by.Ticks;
            _timers?.Invoke();
        }
    }
}
