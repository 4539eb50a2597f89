namespace Parley.Tests.Tools.Http;

/// <summary>Looks at the requests that tools send.</summary>
public abstract class RequestTest : ToolTest, IClassFixture<RecordingServer>
{
    protected RequestTest(RecordingServer server)
    {
        (Server, server.Answer) = (server, null);
        server.Requests.Clear();
    }

    protected RecordingServer Server { get; }

    /// <summary>The one request that a call which must succeed sends.</summary>
    protected async Task<Received> SentAsync(string arguments = "{}", string name = Name)
    {
        Server.Requests.Clear();
        Assert.Null((await InvokeAsync(arguments, name))["error"]?.ToJsonString());
        return Assert.Single(Server.Requests);
    }
}
