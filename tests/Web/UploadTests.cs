using static Microsoft.Playwright.Assertions;

namespace Parley.Tests.Web;

public sealed class UploadTests(Browser browser) : ChatTest(browser)
{
    private static readonly (string, string) Notes = ("notes.md", "The spare key is under the blue flowerpot.");

    [Fact]
    public async Task An_upload_is_quoted_in_its_own_conversation_and_in_no_other()
    {
        await Api.PutAsync("/v1/routes/default", """{"targets": ["local/extractive"]}""");
        await OpenAsync();

        await Chat.UploadAsync(Notes);
        var answer = await Chat.AskAsync("Where is the spare key?");

        await Expect(answer).ToContainTextAsync("under the blue flowerpot");
        await Expect(answer).ToContainTextAsync("no generative model is configured");
        await Expect(Chat.Sources).ToContainTextAsync("notes");
        await Expect(Chat.Questions).ToContainTextAsync("notes.md Ready");

        await Chat.Button("New chat").ClickAsync();
        await Expect(Chat.Files).ToHaveCountAsync(0);
        await Expect(await Chat.AskAsync("Where is the spare key?")).Not.ToContainTextAsync("flowerpot");
    }

    [Fact]
    public async Task A_pasted_image_has_a_thumbnail_after_a_reload_and_a_web_page_is_only_ever_saved()
    {
        const string Html = "<!doctype html><p>Opening hours</p><script>alert(1)</script>";
        await OpenAsync();
        await Expect(Page.GetByText("Hello from guide.")).ToBeVisibleAsync();

        await Chat.MessageBox.EvaluateAsync(
            """
            async box => {
              const pen = new OffscreenCanvas(40, 20).getContext("2d");
              pen.fillStyle = "red";
              pen.fillRect(0, 0, 40, 20);
              const clipboardData = new DataTransfer();
              clipboardData.items.add(new File([await pen.canvas.convertToBlob()], "red.png"));
              box.dispatchEvent(new ClipboardEvent("paste", { clipboardData }));
            }
            """);
        await Chat.UploadAsync(("page.html", Html));
        await Expect(Chat.Files.Last).ToContainTextAsync("page.html Ready");
        await Chat.AskAsync("");
        await Page.ReloadAsync();

        var thumbnail = Chat.Questions.GetByTitle("Open red.png").Locator("canvas");
        await Expect(thumbnail).ToBeVisibleAsync();
        Assert.Equal("255,0,0,255", await thumbnail.EvaluateAsync<string>(
            "canvas => canvas.getContext('2d').getImageData(9, 9, 1, 1).data.join()"));

        await Page.EvaluateAsync(
            """
            () => {
              const create = URL.createObjectURL;
              window.types = [];
              URL.createObjectURL = blob => (types.push(blob.type), create(blob));
            }
            """);
        await Page.GetByTitle("Open page.html").ClickAsync();
        await Expect(Chat.Dialog).ToContainTextAsync("Opening hours");
        Assert.Equal(("page.html", Html), await Chat.DownloadAsync(Chat.Button("Download")));
        Assert.Equal("application/octet-stream", await Page.EvaluateAsync<string>("types.join()"));
    }

    [Fact]
    public async Task A_file_that_cannot_be_used_fails_alone_with_the_reason_and_can_be_removed()
    {
        await OpenAsync();

        await Chat.UploadAsync(("broken.pdf", "%PDF-1.7 and no more"), ("big.txt", new('a', (10 << 20) + 1)), Notes);

        await Expect(Chat.Files.Nth(0)).ToHaveAttributeAsync("data-status", "failed");
        var conversation = (await Api.For(User).GetAsync("/v1/conversations")).Items().Single().Text("id");
        var attachments = $"/v1/conversations/{conversation}/attachments";
        var stored = (await Api.For(User).GetAsync(attachments)).Items();
        var broken = stored.Single(file => file.Text("name") == "broken.pdf");
        await Expect(Chat.Files).ToContainTextAsync([broken.Text("error"), "larger than", "notes.md Ready"]);
        Assert.Empty(await Chat.ViolationsAsync());

        await Chat.Button("Remove broken.pdf").ClickAsync();
        await Expect(Chat.Files).ToHaveCountAsync(2);
        Assert.Equal("notes.md", (await Api.For(User).GetAsync(attachments)).Items().Single().Text("name"));
    }
}
