using System.Text.Json.Nodes;
using Parley.Contracts.Chat;
using Parley.Contracts.Memory;

namespace Parley.Tests.Agents.Escalation;

public sealed class OperatorTests : EscalationTest
{
    [Fact]
    public async Task After_a_hand_back_the_agent_knows_the_replies_and_the_note_which_the_user_never_sees()
    {
        await StartAsync(script: call => call.AnswerAsync(IsStep(call) ? "Ok" : "Ada wants a refund."));
        await SayAsync("Refund me");

        await Ada.PostAsync($"{Chat}/escalate", new { reason = "It is broken" });
        await Ada.PostAsync($"{Chat}/escalate");
        var summarized = await Wait.ForAsync(OpenAsync, open => open.Text("summary_source") == "model");
        var once = Api.With("Idempotency-Key", "k");
        var reply = await once.PostAsync($"{Chat}/messages", new { text = "I sent 20 euros.", author = "Sam" });
        var repeat = await once.PostAsync($"{Chat}/messages", new { text = "I sent 20 euros.", author = "Sam" });
        await Api.PostAsync($"{Chat}/hand-back", new { note = "Offer no voucher." });
        var run = await SayAsync("Thanks");

        Assert.Equal(("It is broken", "Ada wants a refund."), (summarized.Text("reason"), summarized.Text("summary")));
        Assert.Equal((reply.Text("id"), "Sam", null), (repeat.Text("id"), reply.Text("author"), reply["run_id"]));
        Assert.Equal(
            [
                "user: Refund me", "assistant: Ok", Told, "operator: I sent 20 euros.", Back, "user: Thanks",
                "assistant: Ok",
            ],
            await LinesAsync());
        var prompt = Steps[^1].Messages;
        Assert.Contains("<note>\nOffer no voucher.\n</note>", prompt[0].Text("content"));
        Assert.Contains(prompt.Skip(1), said => said.Text("content").Contains("I sent 20 euros."));
        Assert.DoesNotContain(prompt, said => said.Text("content").Contains("will take over"));
        Assert.DoesNotContain(await EventsAsync(run), happened => happened.Data.ToJsonString().Contains("voucher"));
        var ended = await Api.GetAsync($"{Queue}/{summarized.Text("id")}");
        Assert.Equal(("handed_back", "Offer no voucher."), (ended.Text("status"), ended.Text("note")));
        Assert.NotNull(ended["replied_at"]);
        Assert.Equal((409, "not_escalated"), (await Api.TryAsync(HttpMethod.Post, $"{Chat}/hand-back")).Problem);
    }

    [Fact]
    public async Task A_user_whose_plan_is_spent_can_still_ask_for_a_person_and_write_to_them()
    {
        await Api.PutAsync("/v1/plans/free", new { messages_per_day = 0 });
        await Api.PutAsync("/v1/plan-assignments/users/ada", new { plan = "free" });
        await StartAsync();

        // Once Agents has heard of the plan, it refuses before there is a run.
        var refused = await Wait.ForAsync(
            () => Ada.TryAsync(HttpMethod.Post, Runs, new { input = "Hi", conversation_id = Id }),
            reply => !reply.Headers.ContainsKey("Parley-Run-Id"));

        await Ada.PostAsync($"{Chat}/escalate");
        var run = await SayAsync("Hello?");

        Assert.Equal(((429, "plan_exceeded"), "escalated"), (refused.Problem, run.Text("stop_reason")));
        Assert.Equal([Told, "user: Hello?"], (await LinesAsync()).TakeLast(2));
    }

    [Fact]
    public async Task What_a_tenant_redacts_is_in_no_reason_reply_or_note()
    {
        await Api.PutAsync("/v1/privacy", """{"redact": ["email"]}""");
        await StartAsync();

        await Ada.PostAsync($"{Chat}/escalate", new { reason = "Mail a@example.com" });
        var (open, reply) = (await OpenAsync(), await ReplyAsync("Is it a@example.com?"));
        await Api.PostAsync($"{Chat}/hand-back", new { note = "Use a@example.com" });

        var ended = await Api.GetAsync($"{Queue}/{open.Text("id")}");
        Assert.Equal(
            ("Mail [EMAIL]", "Is it [EMAIL]?", "Use [EMAIL]"),
            (ended.Text("reason"), reply.Text("text"), ended.Text("note")));
    }

    [Fact]
    public async Task Closing_ends_the_escalation_and_the_stream_tells_of_it()
    {
        await StartAsync();
        await ReplyAsync("Hello");
        using var tab = await Ada.StreamAsync($"{Chat}/events");

        await Api.PatchAsync(Chat, new { status = "closed" });

        Assert.Equal("closed", (await tab.UntilAsync("conversation.updated")).Data.Text("status"));
        Assert.Empty((await Api.GetAsync(Queue)).Items());
        Assert.NotNull(Assert.Single((await Api.GetAsync($"{Queue}?status=closed")).Items())["ended_at"]);
        var late = await Api.TryAsync(HttpMethod.Post, $"{Chat}/messages", new { text = "Late" });
        Assert.Equal((409, "conversation_closed"), late.Problem);
        Assert.Equal((409, "conversation_closed"), (await Ada.TryAsync(HttpMethod.Post, $"{Chat}/escalate")).Problem);
    }

    [Fact]
    public async Task The_queue_is_paged_by_priority_and_then_by_age_and_can_be_filtered()
    {
        await StartAsync();
        foreach (var (reason, priority) in new[] { ("a", "low"), ("b", "high"), ("c", "urgent"), ("d", "high") })
        {
            await NewChatAsync();
            await Api.PostAsync($"{Chat}/escalate", new { reason, priority });
        }

        await ReplyAsync("Here");

        var first = await Api.GetAsync($"{Queue}?limit=2");
        Assert.Equal(("cb", "da"), (Reasons(first), await ListAsync($"after={first.Text("next")}")));
        Assert.Equal("bd", await ListAsync("priority=high&user=ada&agent=bot&trigger=operator"));
        Assert.Equal(("d", "cba"), (await ListAsync("replied=true"), await ListAsync("replied=false&status=all")));
        Assert.Equal("", await ListAsync("user=bob") + await ListAsync("agent=x") + await ListAsync("trigger=tool"));
        var bad = await Api.TryAsync(HttpMethod.Get, $"{Queue}?status=x&priority=1");
        Assert.Equal(["priority", "status"], Fields(bad));

        static string Reasons(JsonNode page) => string.Concat(page.Items().Select(item => item.Text("reason")));
        async Task<string> ListAsync(string query) => Reasons(await Api.GetAsync($"{Queue}?{query}"));
    }

    [Fact]
    public async Task No_user_acts_as_an_operator_and_no_stranger_reaches_the_conversation()
    {
        await StartAsync();
        await Ada.PostAsync($"{Chat}/escalate");
        var (one, stranger) = ($"{Queue}/{(await OpenAsync()).Text("id")}", await Stack.NewTenantAsync());
        (HttpMethod, string)[] routes =
            [(HttpMethod.Get, one), (HttpMethod.Post, $"{Chat}/messages"), (HttpMethod.Post, $"{Chat}/hand-back")];

        foreach (var (method, path) in routes)
        {
            Assert.Equal(404, (await stranger.TryAsync(method, path, new { text = "Hi" })).Status);
        }

        foreach (var caller in new[] { Ada, Api.For("ada"), await Api.KeyAsync("chat") })
        {
            foreach (var (method, path) in routes.Append((HttpMethod.Get, Queue)))
            {
                Assert.Equal(403, (await caller.TryAsync(method, path, new { text = "Hi" })).Status);
            }
        }

        Assert.Empty((await stranger.GetAsync(Queue)).Items());
        Assert.Equal(404, (await stranger.TryAsync(HttpMethod.Post, $"{Chat}/escalate")).Status);
        Assert.Equal(404, (await Api.For("bob").TryAsync(HttpMethod.Post, $"{Chat}/escalate")).Status);
        Assert.Equal(404, (await Api.For("bob").TryAsync(HttpMethod.Get, $"{Chat}/events")).Status);
        Assert.Equal(403, (await Ada.TryAsync(HttpMethod.Post, $"{Chat}/escalate", new { priority = "high" })).Status);
        Assert.Equal([Told], await LinesAsync());
    }

    [Fact]
    public async Task A_takeover_stops_a_run_that_waits_and_leaves_its_call_with_its_result()
    {
        await StartAsync(
            """true, "ask_user": true""", call => call.CallToolsAsync(("ask_user", """{"question": "?"}""")));
        var waiting = await SayAsync("Hi");

        await ReplyAsync("Sam here");
        var next = await SayAsync("Hello Sam");

        Assert.Equal(("waiting", "escalated"), (waiting.Text("status"), next.Text("stop_reason")));
        Assert.Equal("cancelled", (await Ada.GetAsync($"/v1/runs/{waiting.Text("id")}")).Text("status"));
        Assert.Equal(
            ["user", "notice", "operator", "assistant", "tool", "user"],
            (await LinesAsync()).Select(line => line.Split(':')[0]));
    }

    [Fact]
    public async Task Replies_that_race_with_turns_keep_one_chain_in_which_each_result_follows_its_call()
    {
        const int Each = 12;
        await StartAsync();
        var memory = new Contracts.Memory.Memory.MemoryClient(Stack.Channel("memory"));

        var replies = Task.WhenAll(Enumerable.Range(0, Each).Select(number => ReplyAsync($"{number}")));
        for (var turn = 0; turn < Each; turn++)
        {
            var run = $"run_{Id}_{turn}";
            await memory.BeginTurnAsync(
                new() { ConversationId = Id, RunId = run, Agent = "bot", Input = "Hi" }, AsService("ada"));
            Message[] messages =
                [new() { Role = "assistant", Text = "call" }, new() { Role = "tool", Text = "result" }];
            await Task.WhenAll(
                memory.EndTurnAsync(new() { RunId = run, Messages = { messages } }, AsService("ada")).ResponseAsync,
                ReplyAsync("Meanwhile"));
        }

        await replies;
        var lines = await LinesAsync();
        Assert.Equal((5 * Each) + 1, lines.Count);
        Assert.Equal(Each, lines.Zip(lines.Skip(1)).Count(pair => pair is ("assistant: call", "tool: result")));
    }

    [Fact]
    public async Task A_run_that_is_tried_again_escalates_once_even_if_the_operator_has_been_and_gone()
    {
        await StartAsync();
        var run = await SayAsync("Let me talk to a human");
        var memory = new Escalations.EscalationsClient(Stack.Channel("memory"));
        var again = new EscalateRequest
        {
            ConversationId = Id,
            RunId = run.Text("id"),
            Trigger = "user",
            Priority = "normal",
        };

        await memory.EscalateAsync(again, AsService("ada"));
        await Api.PostAsync($"{Chat}/hand-back");
        await memory.EscalateAsync(again, AsService("ada"));

        Assert.Equal(["user: Let me talk to a human", Told, Back], await LinesAsync());
        Assert.Single((await Api.GetAsync($"{Queue}?status=all")).Items());
    }
}
