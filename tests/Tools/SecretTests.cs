using System.Text;
using Microsoft.AspNetCore.Http;
using Npgsql;

namespace Parley.Tests.Tools;

public sealed class SecretTests : ToolTest
{
    private const string Secret = "/v1/secrets/crm";

    [Fact]
    public async Task A_secret_is_stored_encrypted_and_never_shown_again()
    {
        var put = await Api.PutAsync(Secret, new { value = "first-value" });
        await Api.PutAsync("/v1/secrets/billing", new { value = "second-value" });

        Assert.Equal(["name", "updated_at"], put.AsObject().Select(field => field.Key));
        AssertJson(put.ToJsonString(), await Api.GetAsync(Secret));
        Assert.Equal("billing", (await Api.GetAsync("/v1/secrets?limit=1")).Text("next"));
        AssertJson(put.ToJsonString(), Assert.Single((await Api.GetAsync("/v1/secrets?after=billing")).Items()));

        await using var source = NpgsqlDataSource.Create(Stack.Postgres);
        await using var read = source.CreateCommand(
            $"select value from tools.secrets where tenant = '{Api.Tenant}' and name = 'crm'");
        var stored = Assert.IsType<byte[]>(await read.ExecuteScalarAsync(Cancellation));
        Assert.DoesNotContain("first-value", Encoding.Latin1.GetString(stored));
    }

    [Fact]
    public async Task A_tool_uses_the_latest_value_until_the_secret_is_deleted()
    {
        List<string?> sent = [];
        await using var server = await LoopbackServer.StartAsync(http =>
        {
            sent.Add(http.Request.Headers["X-Key"]);
            return http.Response.WriteAsync($"You sent {sent[^1]}.");
        });
        await Api.PutAsync(Secret, new { value = "first-value" });
        var headers = new Dictionary<string, string> { ["X-Key"] = "{{secrets.crm}}" };
        await Api.PutAsync(Route, new { kind = "http", description = "Echoes", url = server.Address, headers });

        Assert.Equal("You sent [secret].", (await InvokeAsync()).Text("result"));
        await Api.PutAsync(Secret, new { value = "second-value" });
        await InvokeAsync();
        await Api.DeleteAsync(Secret);

        AssertError("secret_not_found", await InvokeAsync());
        Assert.Equal(["first-value", "second-value"], sent);
        Assert.Equal(404, (await Api.TryAsync(HttpMethod.Delete, Secret)).Status);
    }

    [Fact]
    public async Task A_bad_name_or_value_is_refused_with_the_reason()
    {
        Assert.Contains("required", await RefusalAsync("value", new { value = " " }, Secret));
        Assert.Contains("16384", await RefusalAsync("value", new { value = new string('x', 16385) }, Secret));
        Assert.Contains("letters", await RefusalAsync("name", new { value = "x" }, "/v1/secrets/a b"));
    }

    [Fact]
    public async Task Neither_another_tenant_nor_a_user_reaches_a_secret()
    {
        await Api.PutAsync(Secret, new { value = "first-value" });
        var (stranger, user) = (await Stack.NewTenantAsync(), await Api.TokenAsync("ada"));

        Assert.Empty((await stranger.GetAsync("/v1/secrets")).Items());
        Assert.Equal(403, (await user.TryAsync(HttpMethod.Get, "/v1/secrets")).Status);
        Assert.Equal(403, (await user.TryAsync(HttpMethod.Put, Secret, new { value = "x" })).Status);
        foreach (var method in new[] { HttpMethod.Get, HttpMethod.Delete })
        {
            Assert.Equal(404, (await stranger.TryAsync(method, Secret)).Status);
            Assert.Equal(403, (await user.TryAsync(method, Secret)).Status);
        }

        Assert.Single((await Api.GetAsync("/v1/secrets")).Items());
    }
}
