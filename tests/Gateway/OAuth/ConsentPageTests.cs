using System.Web;
using Deque.AxeCore.Playwright;
using Microsoft.AspNetCore.Http;
using Microsoft.Playwright;
using Parley.Tests.Web;

namespace Parley.Tests.Gateway.OAuth;

public sealed class ConsentPageTests(Browser browser) : StackTest, IClassFixture<Browser>
{
    [Fact]
    public async Task A_person_mends_a_mistyped_key_allows_less_than_was_asked_and_is_sent_back()
    {
        await using var home = await LoopbackServer.StartAsync(http => http.Response.WriteAsync("Connected"));
        var app = await OAuthApp.RegisterAsync(Api, "<img src=x>\u202E\"App", callback: $"{home.Address}/back");
        await using var context = await browser.NewContextAsync();
        var page = await context.NewPageAsync();

        var response = await page.GotoAsync(app.PageUrl(("scope", "chat retrieval"), ("state", "\"><b>")));
        Assert.Equal(200, response!.Status);
        await page.GetByLabel("Search and read documents").UncheckAsync();
        await AllowAsync("pk_mistyped");
        await Assertions.Expect(page.GetByRole(AriaRole.Alert)).ToContainTextAsync("wrong, revoked or expired");

        Assert.Equal("Connect <img src=x>\"App to Parley?", await page.Locator("h1").TextContentAsync());
        Assert.Contains("frame-ancestors 'none'", response.Headers["content-security-policy"]);
        await Assertions.Expect(page.Locator("main")).ToHaveCSSAsync("max-width", "460px");
        Assert.Empty((await page.RunAxe()).Violations.Select(violation => violation.Id));

        await AllowAsync(Api.Credential!);
        await Assertions.Expect(page.GetByText("Connected")).ToBeVisibleAsync();

        var returned = HttpUtility.ParseQueryString(new Uri(page.Url).Query);
        Assert.Equal(("\"><b>", $"{Api.Address}"), (returned["state"], returned["iss"]));
        Assert.Equal("chat offline_access", (await app.RedeemAsync(returned["code"]!)).Json.Text("scope"));

        async Task AllowAsync(string key)
        {
            await page.GetByLabel("Your Parley key").FillAsync(key);
            await page.GetByRole(AriaRole.Button, new() { Name = "Allow" }).ClickAsync();
        }
    }
}
