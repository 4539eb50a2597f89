using System.Text;
using System.Text.Json.Nodes;

namespace Parley.Tests.Agents.Attachments;

/// <summary>One conversation of the user <c>u1</c> with <c>bot</c>.</summary>
public abstract class AttachedTest : AgentTest
{
    private string _conversation = "";

    protected Api User => Api.For("u1");

    protected string Files => $"/v1/conversations/{_conversation}/attachments";

    public override async ValueTask InitializeAsync()
    {
        await base.InitializeAsync();
        _conversation = (await User.PostAsync("/v1/conversations")).Text("id");
    }

    protected static string Url(byte[] png) => $"data:image/png;base64,{Convert.ToBase64String(png)}";

    /// <summary>For each user message, the marks of its <see cref="Samples.Png"/> images.</summary>
    protected static List<string> Images(ModelCall call) =>
    [
        .. call.Messages.Where(message => message.Text("role") == "user").Select(message => string.Join(
            ' ',
            (message["content"] as JsonArray ?? []).Select(part => (string?)part.At("image_url.url")).OfType<string>()
                .Select(url => Convert.FromBase64String(url["data:image/png;base64,".Length..]))
                .Select(png => Encoding.Latin1.GetString(png[Samples.Png().Length..])))),
    ];

    protected static string Briefing(ModelCall call) => call.Messages[0].Text("content");

    protected async Task<string[]> UploadAsync(params (string Name, byte[] Bytes)[] files) =>
        [.. (await User.PostAsync(Files, Api.Files(files))).Items().Select(file => file.Text("id"))];

    protected async Task<JsonNode> SendAsync(string? input, params (string Name, byte[] Bytes)[] files) =>
        (await TrySendAsync(input, files is [] ? [] : await UploadAsync(files))).Json;

    protected Task<Reply> TrySendAsync(string? input, string[] attachments) =>
        User.TryAsync(HttpMethod.Post, Runs, new { input, conversation_id = _conversation, attachments });

    protected async Task ExtractiveBotAsync()
    {
        await Api.PutAsync("/v1/routes/default", """{"targets": ["local/extractive"]}""");
        await Api.PutAsync("/v1/agents/bot", new { instructions = "Quote." });
    }
}
