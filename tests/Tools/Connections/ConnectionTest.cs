using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Configuration;
using Npgsql;

namespace Parley.Tests.Tools.Connections;

/// <summary>A provider of the test's own, a connection to it, and a tool that asks it who is calling.</summary>
public abstract class ConnectionTest : ToolTest
{
    protected const string Connection = "/v1/connections/tracker";

    protected FakeOAuth Provider { get; private set; } = null!;

    protected IConfiguration Settings =>
        new ConfigurationBuilder().AddInMemoryCollection(Stack["tools"].Settings!).Build();

    public override async ValueTask InitializeAsync()
    {
        await base.InitializeAsync();
        Provider = await FakeOAuth.StartAsync();
    }

    public override async ValueTask DisposeAsync()
    {
        await Provider.DisposeAsync();
        await base.DisposeAsync();
        GC.SuppressFinalize(this);
    }

    protected static Dictionary<string, object?> With(
        Dictionary<string, object?> definition, string field, object? value) => new(definition) { [field] = value };

    protected static Task<JsonNode> CallAsync(Api api) => api.PostAsync($"{Route}/invoke", new { });

    protected static async Task<string> LinkAsync(Api api) =>
        (await api.PostAsync($"{Connection}/sign-in")).Text("url");

    protected static async Task<bool> IsConnectedAsync(Api api) => (bool)(await api.GetAsync(Connection))["connected"]!;

    protected static async Task SignInAsync(Api api) =>
        Assert.Contains("is connected", (await Visitor.SignInAsync(await LinkAsync(api))).Body);

    protected async Task<JsonNode> DefineAsync(object definition)
    {
        var connection = await Api.PutAsync(Connection, definition);
        await Api.PutAsync(Route, new
        {
            kind = "http",
            description = "Says who is signed in",
            method = "GET",
            url = $"{Provider.Address}/me",
            connection = "tracker",
            retries = 0,
            timeout_ms = 100_000,
        });
        return connection;
    }

    /// <summary>For putting a row into a state that only the passing of time would bring about.</summary>
    protected async Task<object?> ExecuteAsync(string sql)
    {
        await using var source = NpgsqlDataSource.Create(Stack.Postgres);
        await using var command = source.CreateCommand(sql);
        return await command.ExecuteScalarAsync(Cancellation);
    }

    /// <summary>Has the provider answer one path in another way.</summary>
    protected void Override(string path, int status, Func<HttpRequest, string> body) =>
        Provider.Intercept = async http =>
        {
            if (http.Request.Path != path)
            {
                return false;
            }

            http.Response.StatusCode = status;
            await http.Response.WriteAsync(body(http.Request));
            return true;
        };
}
