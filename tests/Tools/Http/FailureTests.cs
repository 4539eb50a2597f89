using System.Net;
using System.Net.Sockets;
using System.Text.Json;
using Parley.ServiceDefaults.Identity;
using Parley.Tools.Calls;
using Parley.Tools.Http;
using Parley.Tools.Registry;

namespace Parley.Tests.Tools.Http;

public sealed class FailureTests : IDisposable
{
    private static readonly DateTimeOffset Now = new(2030, 1, 1, 0, 0, 0, TimeSpan.Zero);

    private readonly CallClock _clock = new(TimeProvider.System);

    [Theory]
    [InlineData(404, null, false, true, null)]
    [InlineData(429, "3", true, true, 3.0)]
    [InlineData(500, null, false, false, null)]
    [InlineData(503, "Tue, 01 Jan 2030 00:01:00 GMT", true, false, 60.0)]
    [InlineData(504, "soon", true, false, null)]
    public async Task A_status_says_whether_to_try_again_and_whether_the_call_may_have_acted(
        int status, string? retryAfter, bool isPassing, bool hadNoEffect, double? seconds)
    {
        using var response = new HttpResponseMessage((HttpStatusCode)status);
        response.Headers.TryAddWithoutValidation("Retry-After", retryAfter);

        var failure = await HttpFailures.OfAsync(Call(), response, Now, TestContext.Current.CancellationToken);

        Assert.Equal(
            (isPassing, hadNoEffect, seconds),
            (failure.IsPassing, failure.HadNoEffect, failure.RetryAfter?.TotalSeconds));
    }

    [Theory]
    [InlineData(HttpRequestError.ConnectionError, true, true)]
    [InlineData(HttpRequestError.SecureConnectionError, false, true)]
    [InlineData(HttpRequestError.ResponseEnded, true, false)]
    public void Only_a_request_that_was_never_sent_had_no_effect(HttpRequestError error, bool isPassing, bool isUnsent)
    {
        var failure = HttpFailures.Of(Call(), new HttpRequestException(error, "Failed", new SocketException()));

        Assert.Equal((isPassing, isUnsent), (failure.IsPassing, failure.HadNoEffect));
    }

    [Fact]
    public async Task No_start_of_a_secret_is_left_where_an_error_is_cut()
    {
        var call = Call();
        using var response = new HttpResponseMessage(HttpStatusCode.BadRequest);
        response.Content = new StringContent(new string('.', 494) + call.Secrets.Add("Zq8Kx3Wv-and-more"));

        var failure = await HttpFailures.OfAsync(call, response, Now, TestContext.Current.CancellationToken);

        Assert.EndsWith("..[secre", failure.Message, StringComparison.Ordinal);
    }

    public void Dispose() => _clock.Dispose();

    private ToolCall Call() => new(
        new(new Caller("tenant", null, "key", []), Tool.Draft("tool", "http", "", default), "{}"),
        JsonElement.Parse("{}"), "key", _clock);
}
