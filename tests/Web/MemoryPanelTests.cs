using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace Parley.Tests.Web;

public sealed class MemoryPanelTests(Browser browser) : ChatTest(browser)
{
    [Fact]
    public async Task A_person_sees_their_own_memories_and_deletes_one_and_then_all_by_keyboard()
    {
        var user = Api.For(User);
        await Api.For("other").PostAsync("/v1/memories", new { text = "Keeps bees." });
        await user.PostAsync("/v1/memories", new { text = "Drinks tea.", occurred_at = "2024-05-08T12:00:00Z" });
        await user.PostAsync("/v1/memories", new { text = "Likes <b>bold</b>." });
        await OpenAsync();

        await Chat.Button("Memories").PressAsync("Enter");
        await Expect(Chat.Memories).ToContainTextAsync(["Likes <b>bold</b>.", "2024 · Added by this service"]);
        Assert.Empty(await Chat.ViolationsAsync());

        await Chat.Memories.First.GetByRole(AriaRole.Button).PressAsync("Enter");
        await Expect(Chat.Memories).ToHaveCountAsync(1);
        await Expect(Chat.Button("Delete “Drinks tea.”")).ToBeFocusedAsync();
        Assert.Equal("Drinks tea.", (await user.GetAsync("/v1/memories")).Items().Single().Text("text"));

        foreach (var key in (string[])["Tab", "Enter", "Tab", "Enter"])
        {
            await Page.Keyboard.PressAsync(key);
        }

        await Expect(Chat.Dialog).ToContainTextAsync("Nothing is remembered about you.");
        Assert.Empty((await user.GetAsync("/v1/memories")).Items());
        await Page.Keyboard.PressAsync("Escape");
        await Expect(Chat.Button("Memories")).ToBeFocusedAsync();
    }
}
