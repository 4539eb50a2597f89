using System.Text.Json.Nodes;

namespace Parley.Tests.Agents.Escalation;

/// <summary>Ada's conversation with <c>bot</c>. The tenant's key is its operator.</summary>
public abstract class EscalationTest : AgentTest
{
    protected const string Queue = "/v1/escalations";
    protected const string Told = "notice: A member of our team will take over and reply here.";
    protected const string Back = "notice: The assistant is back in this conversation.";

    private FakeOpenAi _model = null!;

    protected Api Ada { get; private set; } = null!;

    protected string Id { get; private set; } = "";

    protected string Chat => $"/v1/conversations/{Id}";

    /// <summary>The model calls of the agent itself, without those of any background job.</summary>
    protected List<ModelCall> Steps => [.. _model.Calls.Where(IsStep)];

    protected static bool IsStep(ModelCall call) =>
        call.Messages[0].Text("content").StartsWith("Help.", StringComparison.Ordinal);

    /// <summary>The settings are the value of <c>escalation</c>, which more of the agent may follow.</summary>
    protected async Task StartAsync(string settings = "true", Func<ModelCall, Task>? script = null)
    {
        _model = await BotAsync(script ?? Replies("Ok"), $$"""{"instructions": "Help.", "escalation": {{settings}}}""");
        Ada = await Api.TokenAsync("ada");
        await NewChatAsync();
    }

    protected async Task NewChatAsync() =>
        Id = (await Ada.PostAsync("/v1/conversations", new { agent = "bot" })).Text("id");

    protected Task<JsonNode> SayAsync(string input, bool background = false) =>
        Ada.PostAsync(Runs, new { input, conversation_id = Id, background });

    protected Task<JsonNode> ReplyAsync(string text) => Api.PostAsync($"{Chat}/messages", new { text, author = "Sam" });

    protected async Task<string> StatusAsync() => (await Ada.GetAsync(Chat)).Text("status");

    protected async Task<JsonNode> OpenAsync() =>
        Assert.Single((await Api.GetAsync($"{Queue}?conversation_id={Id}")).Items());

    /// <summary>Also asserts that the messages are one chain, with none off the branch.</summary>
    protected async Task<List<string>> LinesAsync()
    {
        var messages = (await Ada.GetAsync($"{Chat}/messages?all=true")).Items();
        Assert.Equal(
            messages.Select(message => (string?)message["id"]).Prepend(null).SkipLast(1),
            messages.Select(message => (string?)message["parent_id"]));
        return messages.ConvertAll(message => $"{message.Text("role")}: {message.Text("text")}");
    }
}
