using static Microsoft.Playwright.Assertions;

namespace Parley.Tests.Web;

public sealed class ConversationListTests(Browser browser) : ChatTest(browser)
{
    [Fact]
    public async Task Each_conversation_is_listed_and_opens_with_its_own_agent()
    {
        await DefineAgentAsync("billing");
        Model = call => call.AnswerAsync(call.Messages[0].Text("content").Contains("billing") ? "Billing." : "Guide.");
        await OpenAsync();
        await Expect(Chat.AgentPicker).ToHaveValueAsync("guide");
        await Chat.AskAsync("First question");

        await Chat.AgentPicker.SelectOptionAsync("billing");
        await Expect(Page.GetByText("Hello from billing.")).ToBeVisibleAsync();
        await Expect(await Chat.AskAsync("Second question")).ToHaveTextAsync("Billing.");
        await Expect(Chat.Conversations).ToHaveTextAsync(["Second question", "First question"]);

        await Chat.Button("First question").ClickAsync();
        await Expect(Chat.Answers).ToHaveTextAsync(["Guide."]);
        await Expect(Chat.AgentPicker).ToHaveValueAsync("guide");
    }

    [Fact]
    public async Task A_conversation_can_be_renamed_and_deleted()
    {
        await OpenAsync();
        await Chat.AskAsync("Hello");

        await Chat.Button("Rename conversation").ClickAsync();
        await Page.GetByLabel("Title").FillAsync("<b>Plans</b>");
        await Chat.Button("Save").ClickAsync();
        await Expect(Chat.Conversations).ToHaveTextAsync(["<b>Plans</b>"]);
        Assert.Equal("<b>Plans</b>", (await Api.For(User).GetAsync("/v1/conversations")).Text("data.0.title"));

        await Chat.Button("Delete conversation").ClickAsync();
        await Chat.Button("Delete").ClickAsync();
        await Expect(Chat.Answers).ToHaveCountAsync(0);
        await Expect(Chat.Conversations).ToHaveCountAsync(0);
        Assert.Empty((await Api.For(User).GetAsync("/v1/conversations")).Items());
    }

    [Fact]
    public async Task A_long_import_opens_at_its_end_and_can_be_searched_archived_and_exported()
    {
        var messages = Enumerable.Range(1, 250).Select(number => new
        {
            role = number % 2 == 1 ? "user" : "assistant",
            content = number == 7 ? "The <b>ferry</b> is late" : $"Line {number}",
        });
        await Api.For(User).PostAsync("/v1/conversations/import", new { title = "Old: 1/2", messages });
        await OpenAsync();

        await Chat.Button("Old: 1/2").ClickAsync();
        await Expect(Page.GetByText("Line 250")).ToBeInViewportAsync();
        await Expect(Chat.Entries).ToHaveCountAsync(100);
        await Expect(Chat.Answers).ToHaveCountAsync(50);
        await Chat.Button("Show earlier messages").ClickAsync();
        await Expect(Chat.Entries).ToHaveCountAsync(200);
        await Expect(Page.GetByText("Line 151")).ToBeInViewportAsync();

        await Chat.Button("Archive conversation").ClickAsync();
        await Expect(Chat.Conversations).ToHaveCountAsync(0);
        await Page.GetByLabel("Search conversations").FillAsync("ferry");
        await Chat.Conversations.GetByText("The <b>ferry</b> is late").ClickAsync();
        await Expect(Chat.Questions.GetByText("The <b>ferry</b> is late")).ToBeInViewportAsync();
        await Chat.Button("Unarchive").ClickAsync();
        await Expect(Chat.Button("Unarchive")).ToHaveCountAsync(0);
        Assert.Single((await Api.For(User).GetAsync("/v1/conversations")).Items());

        await Chat.Button("Export conversation").ClickAsync();
        var (name, text) = await Chat.DownloadAsync(Chat.Dialog.GetByText("Markdown"));
        Assert.Equal("Old 1 2.md", name);
        Assert.Contains("Line 250", text);
    }

    [Fact]
    public async Task Older_conversations_load_on_request()
    {
        foreach (var number in Enumerable.Range(1, 51))
        {
            await Api.For(User).PostAsync("/v1/conversations", new { title = $"Chat {number}" });
        }

        await OpenAsync();
        await Expect(Chat.Conversations).ToHaveCountAsync(50);
        await Chat.Button("Show older").ClickAsync();

        await Expect(Chat.Conversations.Nth(50)).ToHaveTextAsync("Chat 1");
        await Expect(Chat.Button("Show older")).ToHaveCountAsync(0);
    }
}
