using System.Net;
using Npgsql;
using Parley.ServiceDefaults.Database;
using Parley.ServiceDefaults.Egress;
using Parley.Tools.Calls;
using Parley.Tools.Databases;
using Parley.Tools.Databases.Engines;
using Parley.Tools.Databases.Queries;
using Parley.Tools.Databases.Servers;

namespace Parley.Tests.Tools.Databases;

public sealed class ServerTests : SqlTest
{
    [Fact]
    public async Task Parleys_own_database_is_refused_under_any_name_and_user()
    {
        var shop = await DefineQueryAsync(Shop.Postgres, "select count(*) from tools.secrets");
        var own = new NpgsqlConnectionStringBuilder(Stack.Postgres);
        var clerk = (shop with { Database = own.Database! }).Url;
        using var front = new TlsFront(own.Port);
        (string Secret, string Reason)[] cases =
        [
            (Stack.Postgres, "is Parley's own"), (clerk, "is Parley's own"),
            (clerk.Replace($":{own.Port}", $":{front.Port}"), "is Parley's own"),
            (shop.Admin, "cannot read the server's files"),
        ];

        foreach (var (secret, reason) in cases)
        {
            await SetSecretAsync(secret);
            Assert.Contains(reason, AssertError("database_not_allowed", await AskAsync()));
        }
    }

    [Theory]
    [MemberData(nameof(Shop.Servers), MemberType = typeof(Shop))]
    public async Task A_changed_secret_is_used_at_once_and_its_refusal_quotes_none_of_it(string engine)
    {
        var shop = await DefineQueryAsync(engine, "select 1");
        Assert.Equal("1", await FirstsAsync());

        await SetSecretAsync(shop.Url.Replace("p%40ss", "wrong"));
        var outcome = await AskAsync();

        Assert.Contains("refused the tool's user", AssertError("connection_failed", outcome));
        Assert.DoesNotContain(Shop.User, outcome.ToJsonString());
    }

    [Fact]
    public async Task A_server_without_tls_or_of_another_engine_is_a_failed_connection()
    {
        var (postgres, mySql) = (await Shop.OnAsync(Shop.Postgres), await Shop.OnAsync(Shop.MySql));
        var astray = (postgres with { Port = mySql.Port }).Url;

        Assert.Contains("has no TLS", (await TryAsync(Shop.Postgres, $"{postgres.Url}?sslmode=require"))?.Message);
        Assert.Equal("connection_failed", (await TryAsync(Shop.Postgres, astray))?.Code);
    }

    [Theory]
    [InlineData(Shop.Postgres, "select pg_backend_pid(), pg_sleep(0.02)", "select pg_terminate_backend({0}, 60000)")]
    [InlineData(Shop.MySql, "select connection_id(), sleep(0.02)", "kill {0}")]
    public async Task A_tenants_calls_share_a_few_connections_and_survive_their_end(
        string engine, string query, string kill)
    {
        var shop = await DefineQueryAsync(engine, query, more: "\"retries\": 0,");

        var used = (await Task.WhenAll(Enumerable.Range(0, 30).Select(_ => FirstsAsync()))).ToHashSet();
        await shop.RunAsync(string.Join(';', used.Select(id => kill.Replace("{0}", id))));

        Assert.InRange(used.Count, 1, 8);
        Assert.DoesNotContain(await FirstsAsync(), used);
    }

    [Theory]
    [MemberData(nameof(Shop.Servers), MemberType = typeof(Shop))]
    public async Task The_address_that_the_guard_judged_is_the_one_connected_to(string engine)
    {
        var url = (await Shop.OnAsync(engine)).Url.Replace("127.0.0.1", TestCertificate.Host);

        // No real resolver knows this name, so a driver that looked it up would fail.
        Assert.Null(await TryAsync(engine, url));
        Assert.Equal("egress_refused", (await TryAsync(engine, url, allowed: ""))?.Code);
    }

    [Theory]
    [MemberData(nameof(Shop.Servers), MemberType = typeof(Shop))]
    public async Task A_certificate_is_checked_against_the_hosts_name_and_the_given_authority(string engine)
    {
        var shop = await Shop.OnAsync(engine);
        using var front = new TlsFront(shop.Port);
        using var stranger = TestCertificate.Create();
        var url = (engine is Shop.Postgres ? shop with { Port = front.Port } : shop).Url;
        (string Host, string Mode, string? Authority, bool Trusted)[] cases =
        [
            ("other.test", "require", null, true), ("other.test", "verify-ca", TestCertificate.Pem, true),
            ("other.test", "verify-full", TestCertificate.Pem, false), ("db.test", "verify-full", null, false),
            ("db.test", "prefer", stranger.ExportCertificatePem(), false),
            ("db.test", "verify-full", TestCertificate.Pem, true),
        ];

        foreach (var (host, mode, authority, trusted) in cases)
        {
            var failure = await TryAsync(engine, $"{url.Replace("127.0.0.1", host)}?sslmode={mode}", authority);

            Assert.True(
                trusted ? failure is null : failure?.Message.Contains("certificate is not trusted") is true,
                $"{host} {mode}: {failure?.Message}");
        }

        Assert.Equal(engine is Shop.Postgres ? "db.test" : null, front.NameAsked);
    }

    [Fact]
    public async Task Idle_connections_are_bounded_however_many_databases_there_are()
    {
        List<FakeSession> opened = [];
        var login = ServerLogin.Parse("mysql://u@db.test/d", SqlEngine.Mysql);
        await using (var pool = new SessionPool(TimeProvider.System))
        {
            foreach (var tenant in Enumerable.Range(0, 100))
            {
                await pool.UseAsync(
                    new($"t{tenant}", SqlEngine.Mysql, login, null), OpenAsync, TimeSpan.Zero, Task.FromResult,
                    Cancellation);
            }

            Assert.Equal((100, SessionPool.MaxIdle), (opened.Count, opened.Count(session => session.IsOpen)));
        }

        Assert.DoesNotContain(opened, session => session.IsOpen);

        Task<IServerSession> OpenAsync(ServerTarget target, CancellationToken cancellation)
        {
            opened.Add(new());
            return Task.FromResult<IServerSession>(opened[^1]);
        }
    }

    /// <summary>Connects through a guard for which every name is this machine.</summary>
    private async Task<ToolFailure?> TryAsync(
        string engine, string url, string? authority = null, string allowed = "127.0.0.1")
    {
        var guard = new EgressGuard(
            allowed, (_, _) => Task.FromResult<IPAddress[]>([IPAddress.Loopback]),
            (_, _, _) => throw new NotSupportedException());
        var kind = Enum.Parse<SqlEngine>(engine, ignoreCase: true);
        await using var own = NpgsqlDataSource.Create(Stack.Postgres);
        try
        {
            await using var session = await new ServerConnector(guard, new(new Db(own)))
                .OpenAsync(new(Api.Tenant, kind, ServerLogin.Parse(url, kind), authority), Cancellation);
            return null;
        }
        catch (Exception failure) when (failure is ToolFailure || DatabaseFailures.Covers(failure))
        {
            return failure as ToolFailure ?? DatabaseFailures.Of(failure);
        }
    }

    private sealed class FakeSession : IServerSession
    {
        public bool IsOpen { get; private set; } = true;

        public Task OpenAsync(CancellationToken cancellation) => Task.CompletedTask;

        public Task BeginAsync(TimeSpan timeout, CancellationToken cancellation) => Task.CompletedTask;

        public Task<bool> ResetAsync(CancellationToken cancellation) => Task.FromResult(true);

        public Task<TableShape> DescribeAsync(string table, CancellationToken cancellation) =>
            throw new NotSupportedException();

        public Task ReadAsync(Statement statement, RowSet rows, CancellationToken cancellation) =>
            throw new NotSupportedException();

        public ValueTask DisposeAsync()
        {
            IsOpen = false;
            return ValueTask.CompletedTask;
        }
    }
}
