using Microsoft.AspNetCore.Http;
using static Microsoft.Playwright.Assertions;

namespace Parley.Tests.Web;

public sealed class EmbeddingTests(Browser browser) : ChatTest(browser)
{
    [Theory]
    [InlineData("text/javascript")]
    [InlineData("module")]
    public async Task One_script_tag_puts_the_chat_on_another_origin(string scriptType)
    {
        await DefineAgentAsync("support");
        await using var site = await OpenSiteAsync(scriptType, $"""token="{await TokenAsync()}" agent="support" """);
        await Page.RouteAsync("**/parley-chat-panels.js", route => route.AbortAsync());

        await Expect(Page.GetByText("Hello from support.")).ToBeVisibleAsync();
        await Expect(await Chat.AskAsync("Hello")).ToHaveTextAsync("Answer 1.");
        await Chat.MessageBox.FillAsync("More");
        await Expect(Chat.Button("Send")).ToHaveCSSAsync("background-color", "rgb(102, 51, 153)");

        Assert.DoesNotContain(Requests, address => address.Contains("panels"));
        await Chat.Button("Memories").ClickAsync();
        await Expect(Chat.Alert).ToContainTextAsync("could not be loaded");
        await Chat.Button("Memories").ClickAsync();
        await Expect(Chat.Dialog.GetByText("Nothing is remembered about you.")).ToHaveCSSAsync("display", "grid");
    }

    [Fact]
    public async Task A_refused_token_is_reported_once_and_a_new_one_sends_the_waiting_message()
    {
        var key = await Api.PostAsync("/v1/keys", new { name = "revoked" });
        var holder = await (Api with { Credential = key.Text("key") }).TokenAsync(User);
        await using var site = await OpenSiteAsync("module", $"""token="{holder.Credential}" """);
        await Page.EvaluateAsync("window.refusals = 0; addEventListener('parley-unauthorized', () => refusals++)");
        await Chat.AskAsync("First");
        await Api.DeleteAsync($"/v1/keys/{key.Text("id")}");
        await Wait.UntilAsync(async () => (await holder.TryAsync(HttpMethod.Get, "/v1/agents")).Status == 401);

        await Chat.SendAsync("Second");
        await Expect(Chat.Alert).ToContainTextAsync("Your sign-in has expired");
        await Page.Locator("parley-chat").EvaluateAsync("(chat, token) => chat.token = token", await TokenAsync());

        await Expect(Chat.Answers).ToHaveTextAsync(["Answer 1.", "Answer 2."]);
        await Expect(Chat.Alert).ToBeEmptyAsync();
        Assert.Equal(1, await Page.EvaluateAsync<int>("refusals"));
    }

    /// <summary>A site whose policy allows only what the docs say the component needs.</summary>
    private async Task<LoopbackServer> OpenSiteAsync(string scriptType, string attributes)
    {
        var site = await LoopbackServer.StartAsync(http =>
        {
            http.Response.ContentType = "text/html; charset=utf-8";
            http.Response.Headers.ContentSecurityPolicy =
                $"default-src 'none'; script-src {Api.Address}; connect-src {Api.Address}; style-src 'nonce-site'";
            return http.Response.WriteAsync($$"""
                <!doctype html>
                <style nonce="site">parley-chat { --parley-accent: rebeccapurple }</style>
                <script type="{{scriptType}}" src="{{Api.Address}}parley-chat.js"></script>
                <parley-chat {{attributes}}></parley-chat>
                """);
        });
        await Page.GotoAsync(site.Address);
        return site;
    }
}
