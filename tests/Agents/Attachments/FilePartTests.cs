namespace Parley.Tests.Agents.Attachments;

public sealed class FilePartTests : AttachedTest
{
    private const string Completions = "/v1/chat/completions";
    private const string UiStream = "/v1/agents/bot/ui-stream";

    private static readonly string Notes = Convert.ToBase64String("The door code is 4711."u8);

    [Fact]
    public async Task The_file_parts_of_useChat_become_attachments_once()
    {
        var model = await BotAsync(Replies("Seen."));
        object[] parts =
        [
            new { type = "file", mediaType = "text/plain", filename = "cat.png", url = Url(Samples.Png("cat")) },
            new { type = "file", filename = "notes.txt", url = $"data:text/plain;base64,{Notes}" },
        ];
        var once = User.With("Idempotency-Key", "first");

        var sent = await once.TryAsync(HttpMethod.Post, UiStream, Chat(parts));
        await once.TryAsync(HttpMethod.Post, UiStream, Chat(parts));
        await User.TryAsync(HttpMethod.Post, UiStream, Chat(new { type = "text", text = "What colour?" }));

        Assert.Equal([["cat"], ["cat", ""]], model.Calls.Select(Images));
        Assert.Contains("4711", Briefing(model.Calls[0]));
        var stored = await User.GetAsync($"/v1/conversations/{sent.Headers["Parley-Conversation-Id"]}/attachments");
        Assert.Equal(["cat.png", "notes.txt"], stored.Items().Select(file => file.Text("name")));
    }

    [Fact]
    public async Task An_OpenAI_clients_files_reach_the_model_also_from_its_own_history()
    {
        var model = await BotAsync(Replies("Seen."));
        var large = new string('x', 4 << 20);

        var reply = await User.PostAsync(Completions, Completion(
            Says(Image(Url(Samples.Png("cat"))), new { type = "file", file = new { file_data = Notes } }),
            new { role = "assistant", content = "A cat." },
            Says(new { type = "text", text = "And this?" }, Image(Url(Samples.Png(large))))));

        Assert.Equal("Seen.", reply.Text("choices.0.message.content"));
        Assert.Equal(["cat", large], Images(model.Calls[0]));
        Assert.Contains("4711", Briefing(model.Calls[0]));
    }

    [Fact]
    public async Task An_address_an_unsupported_file_and_too_much_text_are_refused_by_name()
    {
        await ExtractiveBotAsync();
        const string Address = "https://images.example/cat.png";

        Reply[] replies =
        [
            await User.TryAsync(HttpMethod.Post, Completions, Completion(Says(Image(Address)))),
            await User.TryAsync(HttpMethod.Post, UiStream, Chat(new { type = "file", url = Address })),
            await User.TryAsync(HttpMethod.Post, UiStream, Chat(new { type = "file", url = "data:;base64,%%" })),
            await User.TryAsync(HttpMethod.Post, Completions, Completion(Says(Image(Url(Samples.Heic()))))),
            await User.TryAsync(HttpMethod.Post, Completions, Completion(
                new { role = "user", content = new string('x', 4 << 20) }, new { role = "user", content = "Hi" })),
        ];

        Assert.Equal([400, 400, 400, 415, 413], replies.Select(reply => reply.Status));
        Assert.All(replies[..3], reply => Assert.Contains("fetches no file", reply.Body));
        Assert.Contains("HEIC", replies[3].Body);
    }

    private static object Chat(params object[] parts) =>
        new { id = "chat", messages = new[] { new { role = "user", parts } } };

    private static object Completion(params object[] messages) => new { model = "agent/bot", messages };

    private static object Says(params object[] content) => new { role = "user", content };

    private static object Image(string url) => new { type = "image_url", image_url = new { url } };
}
