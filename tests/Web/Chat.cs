using System.Text;
using Deque.AxeCore.Playwright;
using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace Parley.Tests.Web;

/// <summary>The parts of a page's &lt;parley-chat&gt;, found as a screen reader finds them where it can.</summary>
public sealed class Chat(IPage page)
{
    public ILocator MessageBox => Find(AriaRole.Textbox, "Message");

    public ILocator AgentPicker => Find(AriaRole.Combobox, "Agent");

    public ILocator Conversations => Find(AriaRole.Navigation, "Conversations").GetByRole(AriaRole.Listitem);

    public ILocator Questions => Find(AriaRole.Article, "Your message");

    public ILocator Answers => Find(AriaRole.Article, "Answer");

    /// <summary>The Markdown of every answer, without its sources and notes.</summary>
    public ILocator Texts => page.Locator("parley-markdown");

    public ILocator Tools => page.Locator("details.tool");

    public ILocator Reasoning => page.Locator("details.reasoning");

    public ILocator PlanSteps => page.Locator("details.plan li");

    public ILocator Files => Find(AriaRole.List, "Files").GetByRole(AriaRole.Listitem);

    public ILocator Sources => Find(AriaRole.List, "Sources").Last.GetByRole(AriaRole.Button);

    public ILocator Memories => Find(AriaRole.Region, "Your memories").GetByRole(AriaRole.Listitem);

    public ILocator Dialog => page.GetByRole(AriaRole.Dialog);

    public ILocator Alert => page.GetByRole(AriaRole.Alert);

    /// <summary>Each turn, reply of a person's and notice.</summary>
    public ILocator Entries => page.Locator("[data-turn]");

    public ILocator Button(string name) => Find(AriaRole.Button, name);

    /// <summary>A card, or a row of choices.</summary>
    public ILocator Group(string name) => Find(AriaRole.Group, name);

    public ILocator Field(string name) => Find(AriaRole.Textbox, name);

    public async Task EditAsync(int message, string text)
    {
        await Questions.Nth(message).GetByRole(AriaRole.Button).ClickAsync();
        await Field("Edited message").FillAsync(text);
        await Field("Edited message").PressAsync("Enter");
    }

    public async Task SendAsync(string message)
    {
        await MessageBox.FillAsync(message);
        await Button("Send").ClickAsync();
    }

    /// <summary>Sends a message, and returns its answer once that is complete.</summary>
    public async Task<ILocator> AskAsync(string message)
    {
        await MessageBox.FillAsync(message);
        await Expect(Button("Send")).ToBeEnabledAsync();
        var answer = Answers.Nth(await Answers.CountAsync());
        await Button("Send").ClickAsync();
        await Expect(answer).ToHaveAttributeAsync("aria-busy", "false");
        Assert.True(await answer.GetAttributeAsync("data-status") == "completed", await answer.InnerTextAsync());
        return answer;
    }

    public async Task UploadAsync(params (string Name, string Text)[] files)
    {
        var attach = Button("Attach a file");
        var chooser = await page.RunAndWaitForFileChooserAsync(() => attach.ClickAsync());
        await chooser.SetFilesAsync(files.Select(file => new FilePayload
        {
            Name = file.Name,
            MimeType = "application/octet-stream",
            Buffer = Encoding.UTF8.GetBytes(file.Text),
        }));
    }

    /// <summary>Presses a button, and gives the file that the browser then saves.</summary>
    public async Task<(string Name, string Text)> DownloadAsync(ILocator button)
    {
        var download = await page.RunAndWaitForDownloadAsync(() => button.ClickAsync());
        return (download.SuggestedFilename, await File.ReadAllTextAsync(await download.PathAsync()));
    }

    /// <summary>What axe finds wrong with the page as it stands.</summary>
    public async Task<string[]> ViolationsAsync() =>
        [.. (await page.RunAxe()).Violations.SelectMany(rule => rule.Nodes.Select(node => $"{rule.Id}: {node.Html}"))];

    private ILocator Find(AriaRole role, string name) => page.GetByRole(role, new() { Name = name, Exact = true });
}
