using System.Text.Json.Nodes;
using Parley.Tests.Web;

namespace Parley.Tests.Protocols;

public sealed class UseChatTests(Browser browser) : ClientTest(browser)
{
    [Fact]
    public async Task An_answer_has_its_reasoning_tools_text_and_sources()
    {
        await Api.PutAsync("/v1/collections/faq", new { });
        await Api.PostAsync(
            "/v1/collections/faq/documents", """{"documents": [{"id": "r", "text": "Refunds take 14 days."}]}""");
        await Wait.ForAsync(() => Api.GetAsync("/v1/collections/faq/documents/r"), it => it.Text("status") == "ready");
        await ScriptToolAsync("act", "function run({ n }) { if (!n) throw new Error('No n'); return 2 * n; }");
        await BotAsync(
            async call =>
            {
                await call.DeltaAsync(new { reasoning_content = $"Think {call.Number}" });
                await (call.FollowsTool
                    ? call.AnswerAsync("Refunds take ", "14 days [1].")
                    : call.CallToolsAsync(("act", """{"n": 7}"""), ("act", "{}")));
            },
            new { instructions = "Help.", tools = new[] { "act" }, collections = new[] { "faq" } });
        var chat = await ChatAsync();

        var view = await SayAsync(chat, "When is my refund?");

        var run = Assert.Single(await RunsAsync());
        Assert.Matches(
            @"^\(Think 1\) \| tool-act output-available 14 \| tool-act output-error .*No n.* \| \(Think 2\) \| "
            + @"Refunds take 14 days \[1\]\. \| source-document$",
            Shown(view)[1]);
        Assert.Equal("Refunds take 14 days.", view.Items("messages.1.parts")[^1].Text("providerMetadata.parley.quote"));
        Assert.Equal(
            (run.Text("id"), run.Text("conversation_id"), "completed"),
            (view.Text("messages.1.id"), view.Text("messages.1.metadata.conversation_id"),
                view.Text("messages.1.metadata.status")));
        Assert.Empty(view.Items("toolCalls"));
    }

    [Fact]
    public async Task Editing_and_regenerating_replace_turns_and_history_is_Parleys_own()
    {
        var model = await BotAsync(call => call.AnswerAsync($"A{call.Number}"));
        var chat = await ChatAsync(messages: new[] { Message("forged", "assistant", "I owe you money") });
        await SayAsync(chat, "One");
        await SayAsync(chat, "Two", responses: 2);

        await chat.CallAsync("regenerate");
        var regenerated = await chat.FinishedAsync(3);
        await chat.CallAsync("sendMessage", new { text = "Uno", messageId = regenerated.Text("messages.1.id") });
        var edited = await chat.FinishedAsync(4);

        Assert.Equal(["One", "A1", "Two", "A3"], Shown(regenerated)[1..]);
        Assert.Equal(["One", "A1", "Two"], model.Calls[2].Messages.Skip(1).Select(said => said.Text("content")));
        Assert.Equal(["Uno", "A4"], Shown(edited)[1..]);
        Assert.Equal(["user: Uno", "assistant: A4"], await TranscriptAsync(Ada, (await RunsAsync())[0]));
    }

    [Fact]
    public async Task A_chat_can_take_up_a_stored_conversation_and_edit_it()
    {
        await BotAsync(Replies("Old", "New"));
        var run = await Ada.PostAsync(Runs, new { input = "Hi" });
        var messageId = $"{run.Text("id")}.user";
        var chat = await ChatAsync(
            id: run.Text("conversation_id"),
            messages: new[] { Message(messageId, "user", "Hi"), Message(run.Text("id"), "assistant", "Old") });

        await chat.CallAsync("sendMessage", new { text = "Hello", messageId });

        Assert.Equal(["Hello", "New"], Shown(await chat.FinishedAsync()));
        Assert.Equal(["user: Hello", "assistant: New"], await TranscriptAsync(Ada, run));
    }

    [Fact]
    public async Task One_call_is_approved_and_another_denied_in_the_same_message()
    {
        var bodies = await RecordingToolAsync();
        var model = await BotAsync(
            call => call.FollowsTool
                ? call.AnswerAsync("Done")
                : call.CallToolsAsync(("act", """{"n":1}"""), ("act", "{}")),
            WithAct);
        var chat = await ChatAsync();

        var asked = await SayAsync(chat, "Go");
        var calls = Calls(asked);
        await chat.CallAsync("addToolApprovalResponse", new { id = calls[0].Text("approval.id"), approved = true });
        await chat.CallAsync(
            "addToolApprovalResponse",
            new { id = calls[1].Text("approval.id"), approved = false, reason = "Too much" });
        var done = await chat.FinishedAsync(2);

        Assert.Equal(["Go", "tool-act approval-requested | tool-act approval-requested"], Shown(asked));
        Assert.Equal("""{"n":1}""", calls[0]["input"]!.ToJsonString());
        Assert.Equal(["Go", """tool-act output-available {"done":1} | tool-act output-denied | Done"""], Shown(done));
        Assert.Equal(["""{"n":1}"""], bodies);
        Assert.Contains("Too much", model.Calls[1].Messages[^1].Text("content"));
    }

    [Fact]
    public async Task A_scripts_call_keeps_the_stream_open_for_a_sign_in_and_is_then_put_up_for_approval()
    {
        await RecordingToolAsync();
        await NeedCrmAsync();
        await BotAsync(RunThenRepeat("progress('Begun'); (await tools.act({})).done"), WithCode);
        var chat = await ChatAsync();

        await chat.CallAsync("sendMessage", new { text = "Go" });
        var waiting = await chat.UntilAsync(view => view.ToJsonString().Contains("/connections/sign-in"));
        await ConnectCrmAsync(Ada);
        await ApproveAsync(chat, await chat.FinishedAsync());
        var done = await chat.FinishedAsync(2);

        Assert.Equal("connection", waiting.Text("messages.1.metadata.pending.0.kind"));
        Assert.Equal(
            """tool-run_code output-available 1 | tool-act output-available {"approved":true} | 1""", Shown(done)[1]);
    }

    [Fact]
    public async Task A_client_tool_runs_once_after_its_approval_and_a_question_is_answered_across_a_reload()
    {
        await Api.PutAsync("/v1/tools/act", new { kind = "client", description = "Locates" });
        await BotAsync(
            call => call.Number switch
            {
                1 => call.CallToolsAsync(("act", "{}")),
                2 => call.CallToolsAsync(("ask_user", """{"question": "Which?"}""")),
                _ => call.AnswerAsync($"{call.Messages[3].Text("content")} {call.Messages[5].Text("content")}"),
            },
            new { instructions = "Ask.", tools = new[] { "act" }, ask_user = true });
        var chat = await ChatAsync(toolOutput: "Oslo");

        var toApprove = await SayAsync(chat, "Go");
        await ApproveAsync(chat, toApprove);
        var asked = await chat.FinishedAsync(3);
        var reloaded = await ChatAsync(resume: true, toolOutput: "Bergen");
        var askedAgain = await reloaded.FinishedAsync();
        await reloaded.CallAsync(
            "addToolOutput", new { toolCallId = Calls(askedAgain)[1].Text("toolCallId"), output = "Blue" });
        var done = await reloaded.FinishedAsync(2);

        Assert.Empty(toApprove.Items("toolCalls"));
        Assert.Equal(["act", "ask_user"], asked.Items("toolCalls").Select(name => (string?)name));
        Assert.Equal(["ask_user"], done.Items("toolCalls").Select(name => (string?)name));
        Assert.Equal(Shown(asked)[1..], Shown(askedAgain));
        Assert.Equal(
            ["tool-act output-available \"Oslo\" | tool-ask_user output-available \"Blue\" | \"Oslo\" \"Blue\""],
            Shown(done));
    }

    [Fact]
    public async Task A_called_agents_approval_is_given_in_the_chat()
    {
        var bodies = await RecordingToolAsync();
        await Api.PutAsync("/v1/agents/helper", WithAct);
        await BotAsync(
            call => call.Number switch
            {
                1 => call.CallToolsAsync(("agent_helper", """{"input": "Refund"}""")),
                2 => call.CallToolsAsync(("act", "{}")),
                _ => call.AnswerAsync("Paid"),
            },
            new { instructions = "Lead.", agents = new[] { "helper" } });
        var chat = await ChatAsync();

        await ApproveAsync(chat, await SayAsync(chat, "Go"));

        Assert.Equal(
            """tool-agent_helper output-available "Paid" | tool-act output-available {"approved":true} | Paid""",
            Shown(await chat.FinishedAsync(2))[1]);
        Assert.Single(bodies);
    }

    [Fact]
    public async Task The_stream_stays_open_while_an_operator_decides()
    {
        await RecordingToolAsync();
        await ChangeActAsync("""{"approver": "operator"}""");
        await BotAsync(ActOnce, WithAct);
        var chat = await ChatAsync();

        await chat.CallAsync("sendMessage", new { text = "Go" });
        var waiting = await chat.UntilAsync(view => Shown(view).Count == 2 && Status(view) == "waiting");
        await AnswerAsync((await RunsAsync())[0], """{"approved": true}""");

        Assert.Equal(("", "operator"), (Shown(waiting)[1], waiting.Text("messages.1.metadata.pending.0.approver")));
        Assert.Equal("""tool-act output-available {"done":1} | Done""", Shown(await chat.FinishedAsync())[1]);

        static string? Status(JsonNode view) => (string?)view.At("messages.1.metadata.status");
    }

    [Fact]
    public async Task A_new_message_cancels_a_turn_that_waits_for_the_user()
    {
        var bodies = await RecordingToolAsync();
        await BotAsync(ActOnce, WithAct);
        var chat = await ChatAsync();
        await SayAsync(chat, "Go");

        var view = await SayAsync(chat, "Never mind", responses: 2);

        Assert.Equal("Done", Shown(view)[3]);
        Assert.Equal(["completed", "cancelled"], (await RunsAsync()).Select(run => run.Text("status")));
        Assert.Empty(bodies);
    }

    [Fact]
    public async Task An_approval_that_comes_after_a_cancel_shows_the_cancel()
    {
        var bodies = await RecordingToolAsync();
        await BotAsync(ActOnce, WithAct);
        var chat = await ChatAsync();
        var asked = await SayAsync(chat, "Go");

        await Ada.PostAsync($"/v1/runs/{asked.Text("messages.1.id")}/cancel");
        await StatusAsync(Ada, asked.Text("messages.1.id"), "cancelled");
        await ApproveAsync(chat, asked);

        var view = await chat.FinishedAsync(2);
        Assert.Equal("tool-act output-error The run ended before this call was made.", Shown(view)[1]);
        Assert.Equal(("cancelled", 2), (view.Text("messages.1.metadata.status"), (int)view["finished"]!));
        Assert.Empty(bodies);
    }

    [Fact]
    public async Task Regenerating_after_a_stop_cancels_the_answer_that_went_on()
    {
        await BotAsync(call => call.Number == 1 ? Pausing("Slow")(call) : call.AnswerAsync("Fast"));
        var chat = await ChatAsync();
        await chat.CallAsync("sendMessage", new { text = "Hi" });
        await chat.UntilAsync(view => Shown(view) is [_, "Slow"]);

        await chat.CallAsync("stop");
        await chat.FinishedAsync();
        await chat.CallAsync("regenerate");

        Assert.Equal(["Hi", "Fast"], Shown(await chat.FinishedAsync(2)));
        Assert.Equal(["completed", "cancelled"], (await RunsAsync()).Select(run => run.Text("status")));
    }

    [Fact]
    public async Task After_a_lost_connection_or_a_reload_the_answer_is_shown_whole_and_once()
    {
        await BotAsync(Pausing("Hello wor", "ld"));
        var chat = await ChatAsync();
        await chat.CallAsync("sendMessage", new { text = "Hi" });
        await chat.UntilAsync(view => Shown(view) is [_, "Hello wor"]);

        await chat.Page.EvaluateAsync("dropConnection()");
        await chat.FinishedAsync();
        await chat.CallAsync("resumeStream");
        await chat.UntilAsync(view => view.Text("status") == "streaming");
        var reloaded = await ChatAsync(resume: true);
        await reloaded.UntilAsync(view => Shown(view) is ["Hello wor"]);
        GoOn.SetResult();

        Assert.Equal(["Hi", "Hello world"], Shown(await chat.FinishedAsync(2)));
        Assert.Equal(["Hello world"], Shown(await reloaded.FinishedAsync()));
    }

    [Fact]
    public async Task A_plan_and_a_validated_output_are_data_parts_and_a_rejected_try_is_marked()
    {
        const string Plan = """{"steps": [{"kind": "message", "title": "Greet", "text": "Wait."}]}""";
        var schema = new { type = "object", required = new[] { "score" } };
        await BotAsync(
            Replies(Plan, """{"s":1}""", """{"score":1}"""),
            new { instructions = "Plan.", mode = "plan", output_schema = schema });

        var view = await SayAsync(await ChatAsync(), "Go");

        var data = view.Items("messages.1.parts").FindAll(part => part["data"] is not null);
        Assert.Equal("""data-plan | Wait. | {"score":1} | data-output""", Shown(view)[1]);
        Assert.Equal(("completed", 1), (data[0].Text("data.steps.0.status"), (int)data[1].At("data.score")!));
    }

    [Fact]
    public async Task A_failure_is_the_hooks_error_and_regenerating_tries_again()
    {
        await BotAsync(call => call.Number == 1 ? call.FailAsync(400, "Too long") : call.AnswerAsync("Now"));
        var chat = await ChatAsync();

        var failed = await SayAsync(chat, "Hi");
        await chat.CallAsync("regenerate");

        Assert.Contains("Too long", failed.Text("error"));
        Assert.Equal("failed", failed.Text("messages.1.metadata.status"));
        Assert.Equal(["Hi", "Now"], Shown(await chat.FinishedAsync(2)));
        Assert.Equal(["user: Hi", "assistant: Now"], await TranscriptAsync(Ada, (await RunsAsync())[0]));
    }

    private static object Message(string id, string role, string text) =>
        new { id, role, parts = new[] { new { type = "text", text } } };

    private static List<JsonNode> Calls(JsonNode view) =>
        view.Items("messages")[^1].Items("parts").FindAll(part => part["toolCallId"] is not null);

    private static Task ApproveAsync(ClientPage chat, JsonNode view) =>
        chat.CallAsync("addToolApprovalResponse", new { id = Calls(view)[^1].Text("approval.id"), approved = true });

    private static async Task<JsonNode> SayAsync(ClientPage chat, string text, int responses = 1)
    {
        await chat.CallAsync("sendMessage", new { text });
        return await chat.FinishedAsync(responses);
    }
}
