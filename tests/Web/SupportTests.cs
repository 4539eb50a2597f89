using System.Text.RegularExpressions;
using static Microsoft.Playwright.Assertions;

namespace Parley.Tests.Web;

/// <summary>What a chat for customers adds: a person to talk to, ratings and plans.</summary>
public sealed class SupportTests(Browser browser) : ChatTest(browser)
{
    [Fact]
    public async Task A_person_takes_over_replies_hands_back_and_closes()
    {
        await Api.PutAsync(
            "/v1/agents/guide",
            """
            {"instructions": "Help.",
             "escalation": {"notice": "Hold on.", "return_notice": "Back.", "summary_model": null}}
            """);
        await OpenAsync();
        await Chat.AskAsync("Hello");
        var path = $"/v1/conversations/{(await Api.For(User).GetAsync("/v1/conversations")).Text("data.0.id")}";

        await Chat.Button("Talk to a person").ClickAsync();
        await Chat.Button("Ask for a person").ClickAsync();
        await Expect(Page.GetByText("Waiting for a person.")).ToBeVisibleAsync();
        await Api.PostAsync($"{path}/messages", new { text = "<b>Hi</b>, what is wrong?", author = "<i>Desk</i>" });
        await Expect(Page.GetByText("You are talking to <i>Desk</i>.")).ToBeVisibleAsync();
        await Chat.SendAsync("My parcel");
        await Wait.ForAsync(() => Api.GetAsync($"{path}/messages"), page => page.Items().Count >= 5);
        await Api.PostAsync($"{path}/messages", new { text = "Found it." });

        string[] said =
            ["Hello Answer 1.", "Hold on.", "<i>Desk</i> <b>Hi</b>, what is wrong?", "My parcel", "Support Found it."];
        await Expect(Chat.Entries).ToHaveTextAsync(said);
        await Page.ReloadAsync();
        await Expect(Chat.Entries).ToHaveTextAsync(said);
        await Expect(Chat.Answers).ToHaveCountAsync(1);
        Assert.Empty(await Chat.ViolationsAsync());

        await Api.PostAsync($"{path}/hand-back", new { });
        await Expect(Chat.Entries.Last).ToHaveTextAsync("Back.");
        await Expect(Chat.Button("Talk to a person")).ToBeVisibleAsync();
        await Expect(await Chat.AskAsync("Thanks")).ToHaveTextAsync(new Regex(@"Answer \d\."));

        await Api.PatchAsync(path, new { status = "closed" });
        await Expect(Chat.MessageBox).ToHaveCountAsync(0);
        await Chat.Button("Start a new chat").ClickAsync();
        await Expect(Chat.MessageBox).ToBeFocusedAsync();
    }

    [Fact]
    public async Task A_rating_and_its_comment_outlast_a_reload_and_can_be_taken_back()
    {
        await OpenAsync();
        await Chat.AskAsync("Hello");
        await Expect(Page.Locator(".footnote")).ToHaveCountAsync(0);

        await Chat.Button("Bad answer").PressAsync("Enter");
        await Chat.Button("Add a comment").PressAsync("Enter");
        await Chat.Field("Comment").FillAsync("<b>Too short</b>");
        await Chat.Button("Save").PressAsync("Enter");
        await Wait.ForAsync(() => Api.GetAsync("/v1/feedback"), page => page.ToJsonString().Contains("Too short"));
        await Page.ReloadAsync();

        await Expect(Chat.Answers).ToContainTextAsync("Your comment: <b>Too short</b>");
        await Expect(Chat.Button("Bad answer")).ToHaveAttributeAsync("aria-pressed", "true");
        await Chat.Button("Bad answer").ClickAsync();
        await Wait.ForAsync(() => Api.GetAsync("/v1/feedback"), page => page.Items().Count == 0);
    }

    [Fact]
    public async Task A_plan_shows_what_remains_and_when_it_is_spent_keeps_the_text()
    {
        await Api.PutAsync("/v1/plans/free", new { tokens_per_month = 9000 });
        await Api.PutAsync("/v1/plan-assignments/default", new { plan = "free" });
        await OpenAsync();
        var allowance = Page.Locator(".allowance");
        await Expect(allowance).ToHaveTextAsync("9,000 of 9,000 tokens left this month");

        await Chat.AskAsync("Hello");
        await Expect(allowance).ToHaveTextAsync(new Regex(@"^8,9\d\d of"));

        await Api.PutAsync("/v1/plans/free", new { messages_per_day = 0 });
        await Chat.SendAsync("One more");
        await Expect(Chat.Alert).ToContainTextAsync(new Regex(@"plan’s limit\. It resets .*at \d+:\d\d"));
        await Expect(Chat.MessageBox).ToHaveValueAsync("One more");
        await Expect(allowance).ToHaveTextAsync("0 of 0 messages left today");
    }
}
