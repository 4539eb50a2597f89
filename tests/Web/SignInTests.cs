using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace Parley.Tests.Web;

public sealed class SignInTests(Browser browser) : ChatTest(browser)
{
    private ILocator CredentialBox => Page.GetByLabel("Key or token");

    [Fact]
    public async Task Without_a_credential_the_page_asks_for_one_and_fetches_no_data()
    {
        await Page.GotoAsync($"{Api.Address}");

        await Expect(CredentialBox).ToBeFocusedAsync();
        await Expect(Page.Locator("parley-chat")).ToHaveCountAsync(0);
        Assert.DoesNotContain(Requests, address => address.Contains("/v1/"));
        Assert.Empty(await Chat.ViolationsAsync());
    }

    [Fact]
    public async Task The_token_leaves_the_address_and_lasts_until_signing_out()
    {
        await Api.For(User).PostAsync("/v1/conversations", new { title = "Private" });
        await OpenAsync();
        await Expect(Page).ToHaveURLAsync($"{Api.Address}");

        await Page.ReloadAsync();
        await Expect(Chat.Conversations).ToHaveTextAsync(["Private"]);

        await Chat.Button("Sign out").ClickAsync();
        await Expect(CredentialBox).ToBeVisibleAsync();
        await Expect(Page.GetByText("Private")).ToHaveCountAsync(0);
        Assert.Equal("{}", await StoredAsync());
    }

    [Fact]
    public async Task A_wrong_key_is_refused_and_a_right_one_is_exchanged_and_not_stored()
    {
        await Api.For("operator").PostAsync("/v1/conversations", new { title = "The operator's" });
        await Page.GotoAsync($"{Api.Address}");

        await PasteAsync("pk_wrong");
        await Expect(Chat.Alert).ToContainTextAsync("key");

        await PasteAsync(Api.Credential!);
        await Expect(Chat.Conversations).ToHaveTextAsync(["The operator's"]);
        Assert.DoesNotContain(Api.Credential!, await StoredAsync());
    }

    [Fact]
    public async Task A_token_that_stops_working_hides_the_data_and_keeps_the_draft_for_the_same_user()
    {
        var key = await Api.PostAsync("/v1/keys", new { name = "revoked" });
        var holder = await (Api with { Credential = key.Text("key") }).TokenAsync(User);
        await Page.GotoAsync($"{Api.Address}#token={holder.Credential}");
        await Chat.AskAsync("First");
        await Chat.MessageBox.FillAsync("Half a thought");
        await Api.DeleteAsync($"/v1/keys/{key.Text("id")}");
        await Wait.UntilAsync(async () => (await holder.TryAsync(HttpMethod.Get, "/v1/agents")).Status == 401);

        // Makes a request, unless one of the chat's own has been refused already and the chat is gone.
        await Page.EvaluateAsync("document.dispatchEvent(new Event('visibilitychange'))");
        await Expect(CredentialBox).ToBeVisibleAsync();
        await Expect(Chat.Alert).ToContainTextAsync("expired");
        await Expect(Chat.Questions).ToHaveCountAsync(0);

        await PasteAsync(await TokenAsync());
        await Expect(Chat.Questions).ToHaveTextAsync(["First"]);
        await Expect(Chat.MessageBox).ToHaveValueAsync("Half a thought");
    }

    [Fact]
    public async Task Another_users_address_in_the_same_tab_shows_nothing_of_the_first_user()
    {
        await Api.For("other").PostAsync("/v1/conversations", new { title = "Theirs" });
        await OpenAsync();
        await Chat.AskAsync("Mine");
        await Chat.MessageBox.FillAsync("My draft");

        await OpenAsync("other");

        await Expect(Chat.Conversations).ToHaveTextAsync(["Theirs"]);
        await Expect(Page.GetByText("Hello from guide.")).ToBeVisibleAsync();
        await Expect(Chat.MessageBox).ToBeEmptyAsync();
        await Expect(Chat.Alert).ToBeEmptyAsync();
    }

    private async Task PasteAsync(string credential)
    {
        await CredentialBox.FillAsync(credential);
        await CredentialBox.PressAsync("Enter");
    }

    private Task<string> StoredAsync() =>
        Page.EvaluateAsync<string>("JSON.stringify({ ...localStorage, ...sessionStorage })");
}
