using Parley.Tools.OpenApi.Importing;
using Parley.Tools.Toolsets;

namespace Parley.Tests.Tools.Toolsets;

/// <summary>Searches two public APIs at once, 462 operations. The requests and answers are model-labelled.</summary>
public sealed class PublicSearchTests
{
    /// <summary>As many as an agent's model is given.</summary>
    private const int Shown = 8;

    private static readonly (string Request, string Tool)[] Cases =
    [
        ("send a message to a channel", "slack_chat_postMessage"),
        ("schedule a message for tomorrow", "slack_chat_scheduleMessage"),
        ("edit a slack message", "slack_chat_update"),
        ("create a new channel", "slack_conversations_create"),
        ("list the channels", "slack_conversations_list"),
        ("read the message history of a channel", "slack_conversations_history"),
        ("who are the members of this channel", "slack_conversations_members"),
        ("change the topic of a channel", "slack_conversations_setTopic"),
        ("invite someone to a channel", "slack_conversations_invite"),
        ("find a user by email address", "slack_users_lookupByEmail"),
        ("add an emoji reaction", "slack_reactions_add"),
        ("pin a message", "slack_pins_add"),
        ("set a reminder", "slack_reminders_add"),
        ("turn on do not disturb", "slack_dnd_setSnooze"),
        ("search for messages", "slack_search_messages"),
        ("upload a file to slack", "slack_files_upload"),
        ("generate an image from a prompt", "openai_createImage"),
        ("transcribe audio", "openai_createTranscription"),
        ("text to speech", "openai_createSpeech"),
        ("get embeddings for some text", "openai_createEmbedding"),
        ("which models are available", "openai_listModels"),
        ("start a fine-tuning job", "openai_createFineTuningJob"),
        ("cancel a batch", "openai_cancelBatch"),
        ("check whether text is harmful", "openai_createModeration"),
        ("download the content of a file", "openai_downloadFile"),
        ("search a vector store", "openai_searchVectorStore"),
        ("remove a user from a project", "openai_delete-project-user"),
        ("show the organization's costs", "openai_usage-costs"),
        ("list audit logs", "openai_list-audit-logs"),
        ("change a project's rate limit", "openai_update-project-rate-limits"),
    ];

    [Fact]
    public void A_plain_request_finds_its_operation_near_the_top()
    {
        IndexedTool[] tools = [.. Index("slack", "slack-web.json"), .. Index("openai", "openai.yaml")];

        var found = Cases.ToDictionary(
            one => one.Request, one => IndexedTool.Rank(tools, one.Request).Take(Shown).Select(tool => tool.Name));

        Assert.All(Cases, one => Assert.Contains(one.Tool, found[one.Request]));
        Assert.InRange(Cases.Count(one => found[one.Request].First() == one.Tool), 24, Cases.Length);
    }

    private static IEnumerable<IndexedTool> Index(string toolset, string file)
    {
        var spec = File.ReadAllText(TestData.PathOf("openapi", file));
        var import = SpecImport.Of(new("openapi", spec), TestContext.Current.CancellationToken);
        return
            from tool in import.Tools
            let origin = new Origin(tool.Draft.Name, tool.Aliases)
            select new IndexedTool(
                new(ToolNames.Plain(toolset, origin.Source), tool.Draft.Description, origin, null), import.Title!);
    }
}
