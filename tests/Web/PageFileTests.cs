using System.Globalization;

namespace Parley.Tests.Web;

public sealed class PageFileTests : StackTest
{
    private Api Anonymous => Api with { Credential = null };

    [Theory]
    [InlineData("/", "text/html")]
    [InlineData("/parley-chat.js", "text/javascript")]
    [InlineData("/parley-chat-panels.js", "text/javascript")]
    [InlineData("/assets/page.js", "text/javascript")]
    [InlineData("/assets/page.css", "text/css")]
    [InlineData("/assets/icon.svg", "image/svg+xml")]
    public async Task A_file_needs_no_credential_and_is_sent_only_when_it_has_changed(string path, string type)
    {
        var first = await Anonymous.TryAsync(HttpMethod.Get, path);
        var again = await Anonymous.With("If-None-Match", first.Headers["ETag"]).TryAsync(HttpMethod.Get, path);

        Assert.Equal((200, 304), (first.Status, again.Status));
        Assert.StartsWith(type, first.Headers["Content-Type"]);
        Assert.Equal("nosniff", first.Headers["X-Content-Type-Options"]);
    }

    [Fact]
    public async Task The_page_may_run_only_its_own_scripts_and_may_not_be_framed()
    {
        var policy = (await Anonymous.TryAsync(HttpMethod.Get, "/")).Headers["Content-Security-Policy"].Split("; ");

        Assert.Contains("default-src 'none'", policy);
        Assert.Contains("script-src 'self'", policy);
        Assert.Contains("frame-ancestors 'none'", policy);
    }

    [Fact]
    public async Task The_script_is_under_60_kilobytes_compressed()
    {
        var reply = await Anonymous.With("Accept-Encoding", "gzip").TryAsync(HttpMethod.Get, "/parley-chat.js");

        Assert.InRange(int.Parse(reply.Headers["Content-Length"], CultureInfo.InvariantCulture), 1, 59_999);
    }

    [Theory]
    [InlineData("br, gzip", "gzip")]
    [InlineData("gzip;q=0", null)]
    public async Task The_script_is_compressed_for_a_client_that_accepts_it(string accepted, string? encoding)
    {
        var reply = await Anonymous.With("Accept-Encoding", accepted).TryAsync(HttpMethod.Get, "/parley-chat.js");

        Assert.Equal(encoding, reply.Headers.GetValueOrDefault("Content-Encoding"));
    }
}
