using System.Collections.Concurrent;
using Microsoft.AspNetCore.Http;
using Parley.ServiceDefaults.Identity;

namespace Parley.Tests.Tools.Web;

/// <summary>One loopback server for a class, whose tests run one at a time and each say how it answers.</summary>
public sealed class Site : IAsyncLifetime
{
    private LoopbackServer _server = null!;

    public string Address => _server.Address;

    public RequestDelegate Handle { get; set; } = _ => Task.CompletedTask;

    /// <summary>The path and query of each request.</summary>
    public ConcurrentQueue<string> Asked { get; } = [];

    public async ValueTask InitializeAsync() => _server = await LoopbackServer.StartAsync(http =>
    {
        Asked.Enqueue(http.Request.Path + http.Request.QueryString);
        return Handle(http);
    });

    public ValueTask DisposeAsync() => _server.DisposeAsync();
}

public abstract class WebTest : ToolTest, IClassFixture<Site>
{
    protected WebTest(Site site)
    {
        Site = site;
        site.Asked.Clear();
    }

    protected Site Site { get; }

    protected void Serve(string? type, string body, int status = 200) => Site.Handle = http =>
    {
        (http.Response.StatusCode, http.Response.ContentType) = (status, type);
        return http.Response.WriteAsync(body);
    };

    /// <summary>The error's code, or null.</summary>
    protected async Task<string?> InvokeInRunAsync(string run, string arguments)
    {
        var caller = new Caller(Api.Tenant, null, "key_test", [Scopes.Chat]) { RunId = run };
        var reply = await Rpc.InvokeAsync(
            new() { Name = Name, Version = 1, Arguments = arguments }, Stack.Identity.For(caller, Cancellation));
        return reply.Error?.Code;
    }
}
