namespace Parley.Tests.Protocols;

public sealed class CompletionWaitTests : CompletionTest
{
    [Fact]
    public async Task Client_tools_and_questions_are_tool_calls_whose_results_resume_the_run()
    {
        await Api.PutAsync("/v1/tools/act", new { kind = "client", description = "Locates", effect = "read" });
        var model = await BotAsync(
            CallThenRepeat(("act", "{}"), ("ask_user", """{"question":"Age?"}""")),
            """{"instructions": "Act.", "tools": ["act"], "ask_user": true}""");
        var ada = await Api.TokenAsync("ada");

        var asked = await ChatAsync(
            [User("Go")], """{"tools": [{"type": "function", "function": {"name": "act"}}]}""", ada);
        object[] results = [Result(asked, """{"city": "Oslo"}"""), Result(asked, "42", call: 1)];
        var partly = await ChatAsync(results[..1], by: ada);
        var stranger = await ChatAsync(results, by: await Api.TokenAsync("bob"));
        var otherTenant = await ChatAsync(results, by: await Stack.NewTenantAsync());
        var answered = await ChatAsync(results, by: ada);
        var repeated = await ChatAsync(results, by: ada);

        Assert.Equal(["act {}", """ask_user {"question":"Age?"}"""], Calls(asked));
        Assert.Equal("tool_calls", asked.Json.Text("choices.0.finish_reason"));
        Assert.Equal((400, 400, 400), (partly.Status, stranger.Status, otherTenant.Status));
        Assert.Equal("{\"city\":\"Oslo\"} \"42\"", Content(answered));
        Assert.Equal((asked.Json.Text("id"), 15), (answered.Json.Text("id"), Tokens(answered)));
        Assert.Equal((answered.Body, 2), (repeated.Body, model.Calls.Count));
    }

    [Fact]
    public async Task A_key_brings_tools_of_its_own_whose_arguments_are_checked()
    {
        const string Tools =
            """
            {"tool_choice": "required",
             "tools": [{"type": "function", "function": {"name": "mine", "parameters": {"required": ["x"]}}}]}
            """;
        var model = await BotAsync(call => call.Number switch
        {
            1 => call.CallToolsAsync(("mine", "{}")),
            2 => call.CallToolsAsync(("mine", """{"x":1}""")),
            _ => call.AnswerAsync("Done"),
        });

        var asked = await ChatAsync([User("Go")], Tools);
        object[] history = [User("Go"), asked.Json.At("choices.0.message")!, Result(asked, "fine")];
        await ChatAsync(history, Tools);
        await ChatAsync([.. history, Assistant("Done"), User("Thanks")]);

        Assert.Equal("required", model.Calls[0].Request.Text("tool_choice"));
        Assert.Contains("invalid_arguments", model.Calls[1].Messages[^1].Text("content"));
        Assert.Equal(["""mine {"x":1}"""], Calls(asked));
        var later = model.Calls[3];
        Assert.Equal(["user: Go", "assistant: ", "tool: fine", "assistant: Done", "user: Thanks"], Told(later));
        Assert.Equal(later.Messages[2].Text("tool_calls.0.id"), later.Messages[3].Text("tool_call_id"));
    }

    [Fact]
    public async Task An_approval_is_a_call_that_only_a_clear_yes_grants_and_that_no_model_sees()
    {
        var made = await RecordingToolAsync();
        var model = await BotAsync(CallThenRepeat(("act", """{"sum":9}""")), WithAct);

        var asked = await ChatAsync([User("Pay")]);
        var unclear = await ChatAsync([Result(asked, "Unknown tool")]);
        var approval = Result(asked, """{"approved": true, "arguments": {"sum": 5}}""");
        var approved = await ChatAsync([approval]);
        var again = await ChatAsync([User("Pay"), asked.Json.At("choices.0.message")!, approval, User("Again")]);
        var rejected = await ChatAsync([Result(again, """{"approved": false, "reason": "Enough."}""")]);

        Assert.Equal(["""request_approval {"name":"act","arguments":{"sum":9}}"""], Calls(asked));
        Assert.Equal((400, """{"done":1}"""), (unclear.Status, Content(approved)));
        Assert.Equal(["user: Pay", "user: Again"], Told(model.Calls[2]));
        Assert.Contains("Enough.", Content(rejected));
        Assert.Equal(["""{"sum":5}"""], made);
    }

    [Fact]
    public async Task A_user_can_only_wait_for_an_operators_approval()
    {
        var made = await RecordingToolAsync();
        await ChangeActAsync("""{"approver": "operator"}""");
        await BotAsync(CallThenRepeat(("act", "{}")), WithAct);
        var ada = await Api.TokenAsync("ada");

        var asked = await ChatAsync([User("Pay")], by: ada);
        var waiting = ChatAsync([Result(asked, """{"approved": true}""")], by: ada);
        await AnswerAsync(await Api.GetAsync($"/v1/runs/{asked.Json.Text("id")}"), """{"approved": false}""");

        Assert.Equal(["""await_approval {"name":"act","arguments":{}}"""], Calls(asked));
        Assert.Contains("rejected", Content(await waiting));
        Assert.Empty(made);
    }

    [Fact]
    public async Task A_missing_connection_is_a_call_with_its_link_which_is_waited_for_or_skipped()
    {
        await RecordingToolAsync(approval: false);
        await NeedCrmAsync();
        await BotAsync(CallThenRepeat(("act", "{}")), WithAct);
        var ada = await Api.TokenAsync("ada");

        var first = await ChatAsync([User("Go")], by: ada);
        var skipped = await ChatAsync([Result(first, """{"approved": false}""")], by: ada);
        var second = await ChatAsync([User("Go")], by: ada);
        var waiting = ChatAsync([Result(second, "Shown")], by: ada);
        await ConnectCrmAsync(ada);

        Assert.StartsWith(
            """await_connection {"name":"act","arguments":{},"connection":"crm","integration":"<CRM>","url":"http""",
            Assert.Single(Calls(first)));
        Assert.Contains("declined", Content(skipped));
        Assert.Equal("""{"done":1}""", Content(await waiting));
    }

    [Fact]
    public async Task A_new_message_in_a_conversation_cancels_the_turn_that_waits()
    {
        await RecordingToolAsync();
        await BotAsync(call => call.Number == 1 ? call.CallToolsAsync(("act", "{}")) : call.AnswerAsync("OK"), WithAct);

        var asked = await ChatAsync([User("Pay")]);
        var next = await ChatAsync(
            [User("Never mind")], by: Api.With("Parley-Conversation-Id", asked.Json.Text("conversation_id")));
        var late = await ChatAsync([Result(asked, """{"approved": true}""")]);

        Assert.Equal(("OK", (409, "run_cancelled")), (Content(next), Error(late)));
    }
}
