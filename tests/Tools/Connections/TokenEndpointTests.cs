using System.Collections.Concurrent;
using System.Diagnostics;
using System.Net;
using CsCheck;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Configuration;
using Parley.ServiceDefaults.Egress;
using Parley.Tools.Connections;

namespace Parley.Tests.Tools.Connections;

public sealed class TokenEndpointTests
{
    private static readonly Grant Client = new() { ClientSecret = "the client's secret" };

    [Fact]
    public async Task A_token_endpoint_at_a_private_address_is_never_connected_to_and_the_span_says_so()
    {
        ConcurrentQueue<string> recorded = [];
        using var spans = new ActivityListener
        {
            ShouldListenTo = source => source.Name == TokenTelemetry.Name,
            Sample = (ref _) => ActivitySamplingResult.AllData,
            ActivityStopped = span => recorded.Enqueue(string.Join(' ', span.TagObjects)),
        };
        ActivitySource.AddActivityListener(spans);
        var connects = 0;
        var guard = new EgressGuard(
            allowed: "",
            resolve: (_, _) => Task.FromResult<IPAddress[]>([IPAddress.Parse("10.0.0.7")]),
            connect: (_, _, _) => Task.FromException<Stream>(new IOException($"Connection {++connects}")));

        var reply = await AskAsync(guard, "https://login.example/token");

        Assert.Contains(EgressGuard.Setting, Assert.IsType<Blocked>(reply).Reason);
        Assert.Equal(0, connects);
        Assert.Equal(
            "[parley.connection, crm] [parley.connection.grant_type, client_credentials] [error.type, egress_refused]",
            Assert.Single(recorded));
    }

    [Fact]
    public async Task An_answer_past_the_limit_is_refused()
    {
        await using var server = await LoopbackServer.StartAsync(
            http => http.Response.WriteAsync($"access_token=a&padding={new string('x', 128 * 1024)}"));
        var settings = new ConfigurationManager { [EgressGuard.Setting] = "127.0.0.1" };

        Assert.Equal(new Refusal("an answer of more than 128 KiB"), await AskAsync(new(settings), server.Address));
    }

    [Theory]
    [InlineData("""{"access_token": "a", "refresh_token": "r", "expires_in": 60}""", "r", 60)]
    [InlineData("""{"access_token": "a", "refresh_token": "", "expires_in": "60"}""", null, 60)]
    [InlineData("""{"access_token": "a", "refresh_token": null, "expires_in": 1e99}""", null, null)]
    [InlineData("access_token=a&refresh_token=r%2B&expires_in=0", "r+", null)]
    public void Tokens_are_read_as_providers_write_them(string body, string? refresh, int? seconds) => Assert.Equal(
        new Tokens("a", refresh, seconds * TimeSpan.FromSeconds(1)), TokenReply.Parse(200, body));

    [Theory]
    [InlineData(400, """{"error": "invalid_grant"}""", true)]
    [InlineData(200, "error=bad_refresh_token", true)]
    [InlineData(400, """{"error": {"code": 190}}""", false)]
    [InlineData(200, """{"access_token": "a\r\nHost: b"}""", false)]
    [InlineData(200, "<html>", false)]
    public void Only_a_refusal_of_the_grant_ends_it(int status, string body, bool ends) =>
        Assert.Equal(ends, Assert.IsType<Refusal>(TokenReply.Parse(status, body)).EndsGrant);

    [Fact]
    public void No_answer_breaks_the_reader_or_yields_a_token_that_a_header_cannot_hold()
    {
        var value = Gen.Frequency(
            (2, Gen.OneOf("\"abc\"", "12", "-1", "1e400", "\"NaN\"", "null", "[]", "\"\\ud800\"", "\"a\\nb\"")),
            (1, Gen.String[0, 8]));
        var name = Gen.OneOf("access_token", "refresh_token", "expires_in", "error");
        var bodies = Gen.Select(Gen.Select(name, value).List[0, 5], Gen.Bool, (pairs, json) => json
            ? $"{{{string.Join(',', pairs.Select(pair => $"\"{pair.Item1}\":{pair.Item2}"))}}}"
            : string.Join('&', pairs.Select(pair => $"{pair.Item1}={pair.Item2}")));

        bodies.Holds(
            body =>
            {
                var reply = TokenReply.Parse(200, body);
                Assert.Matches(@"\A[ -~]+\z", reply is Tokens tokens ? tokens.Access + tokens.Refresh : $"{reply}");
                var grant = reply is Tokens issued ? Client.With(issued, DateTimeOffset.UnixEpoch) : Client;
                Assert.False(grant.RefreshAt > grant.ExpiresAt || grant.RefreshAt < DateTimeOffset.UnixEpoch);
            },
            cases: 1000);
    }

    private static async Task<TokenReply> AskAsync(EgressGuard guard, string address)
    {
        var connection = new Connection("crm", ConnectionKind.OauthClientCredentials, Holder.Tenant, "CRM")
        {
            TokenUrl = address,
            ClientId = "client",
        };
        using var endpoint = new TokenEndpoint(guard, vault: null!, TimeProvider.System);
        return await endpoint.RefreshAsync(new("tenant", "crm", "", Guid.Empty, 1, connection, null, 1, null), Client);
    }
}
