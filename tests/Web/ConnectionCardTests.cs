using Deque.AxeCore.Playwright;
using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace Parley.Tests.Web;

public sealed class ConnectionCardTests(Browser browser) : ChatTest(browser)
{
    [Fact]
    public async Task A_user_skips_the_sign_in_and_then_makes_it_in_a_new_tab_and_the_script_goes_on()
    {
        await using var provider = await FakeOAuth.StartAsync();
        var connection = provider.CodeConnection();

        // Another site than Parley's, so that the browser applies its rules for cookies.
        connection["authorize_url"] = $"{provider.Address.Replace("127.0.0.1", "localhost")}/authorize";
        await Api.PutAsync("/v1/connections/tracker", connection);
        await Api.PutAsync("/v1/tools/whoami", new
        {
            kind = "http",
            description = "Says who is signed in",
            method = "GET",
            url = $"{provider.Address}/me",
            connection = "tracker",
            integration = "Tracker",
            timeout_ms = 100_000,
        });
        await DefineAgentAsync("guide", tools: ["whoami", "run_code"]);
        var card = Chat.Group("Connect Tracker");
        await OpenAsync();

        CallThenRepeat(("whoami", "{}"), ("whoami", "{}"));
        await Chat.SendAsync("Who am I?");
        await Chat.Button("Skip").ClickAsync();
        await Expect(Chat.Answers).ToHaveAttributeAsync("data-status", "completed");
        await Expect(Chat.Texts).ToContainTextAsync("Tracker is not connected");

        CallThenRepeat(("run_code", """{"code": "progress('<b>Asking</b>'); return tools.whoami({});"}"""));
        await Chat.SendAsync("Try a script");
        await Expect(card).ToBeVisibleAsync();
        await Expect(Chat.Tools.Last).ToContainTextAsync("Progress<b>Asking</b>");
        await AssertAccessibleAsync();
        var tab = await Page.Context.RunAndWaitForPageAsync(() => card.GetByRole(AriaRole.Link).ClickAsync());
        await Expect(tab.GetByRole(AriaRole.Main)).ToContainTextAsync($"for the user {User} of {Api.Tenant}");
        Assert.True(await tab.EvaluateAsync<bool>("opener === null"));
        Assert.Empty((await tab.RunAxe()).Violations);
        await tab.GetByRole(AriaRole.Button, new() { Name = "Continue to localhost" }).ClickAsync();
        await Expect(tab.GetByRole(AriaRole.Heading)).ToHaveTextAsync("Tracker is connected");
        await Expect(tab.GetByRole(AriaRole.Main)).ToHaveCSSAsync("display", "grid");
        await tab.CloseAsync();

        await Expect(Chat.Texts.Last).ToContainTextAsync("account-1");
        await Expect(Chat.Answers.Last).ToHaveAttributeAsync("data-status", "completed");
        await Expect(card).ToBeHiddenAsync();
        await Page.GetByText("1 call by the script").ClickAsync();
        await Expect(Page.Locator(".calls .tool summary")).ToHaveTextAsync("Tracker whoami Done");
        await AssertAccessibleAsync();
    }
}
