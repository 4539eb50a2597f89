using System.Collections.Concurrent;
using System.Diagnostics;
using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.Extensions.AI;
using Parley.Inference.Budgets;
using Parley.Inference.Scripted;
using Parley.Inference.Usage;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Identity;

namespace Parley.Tests.Inference;

public sealed class TelemetryTests
{
    [Fact]
    public async Task A_call_is_a_span_with_its_settings_tokens_and_cost_and_none_of_its_words()
    {
        var span = await SpanAsync(new(Text: "private!"), "private word", capturesContent: false);

        Assert.Equal((ActivityKind.Client, ActivityStatusCode.Unset), (span.Kind, span.Status));
        Assert.IsType<double>(span.GetTagItem("gen_ai.response.time_to_first_chunk"));
        Assert.Equivalent(
            new[]
            {
                "gen_ai.operation.name=\"chat\"", "gen_ai.provider.name=\"scripted\"", "parley.provider=\"demo\"",
                "gen_ai.request.model=\"traced\"", "gen_ai.request.stream=true", "gen_ai.request.max_tokens=50",
                "gen_ai.request.temperature=0.7", "gen_ai.response.finish_reasons=[\"stop\"]",
                "gen_ai.usage.input_tokens=3", "gen_ai.usage.output_tokens=2", "parley.usage.cost_usd=0",
                "parley.usage.estimated=true", "gen_ai.response.model=\"traced\"",
            },
            span.TagObjects.Where(tag => tag.Key is not "gen_ai.response.time_to_first_chunk")
                .Select(tag => $"{tag.Key}={JsonSerializer.Serialize(tag.Value)}").ToArray(),
            strict: true);
    }

    [Fact]
    public async Task A_failed_calls_span_has_the_code_and_not_the_providers_message()
    {
        var span = await SpanAsync(new(Error: new(500, "private")), "Hi", capturesContent: false);

        Assert.Equal((ActivityStatusCode.Error, "provider_error"), (span.Status, span.GetTagItem("error.type")));
        Assert.DoesNotContain("private", $"{span.StatusDescription} {string.Join(' ', span.TagObjects)}");
    }

    [Fact]
    public async Task Messages_are_captured_on_request_and_cut_to_size()
    {
        var span = await SpanAsync(new(Text: "An answer"), new string('q', 100_000), capturesContent: true);

        var input = JsonNode.Parse((string)span.GetTagItem("gen_ai.input.messages")!);
        Assert.Equal(("user", new string('q', 4096) + "…"), (input.Text("0.role"), input.Text("0.parts.0.content")));
        Assert.Equal(
            """[{"role":"assistant","parts":[{"type":"text","content":"An answer"}],"finish_reason":"stop"}]""",
            span.GetTagItem("gen_ai.output.messages"));
    }

    [Fact]
    public void Of_a_long_conversation_the_newest_messages_are_captured()
    {
        var captured = CapturedMessages.Input(
            Enumerable.Range(1, 5000).Select(number => new ChatMessage(ChatRole.User, $"Message {number}")));

        Assert.InRange(captured.Length, 1000, 32_768);
        Assert.Equal("Message 5000", JsonNode.Parse(captured)!.AsArray()[^1].Text("parts.0.content"));
    }

    private static async Task<Activity> SpanAsync(ScriptedReply reply, string question, bool capturesContent)
    {
        var spans = new ConcurrentQueue<Activity>();
        using var listener = new ActivityListener
        {
            ShouldListenTo = source => source.Name == ModelTelemetry.Name,
            Sample = (ref _) => ActivitySamplingResult.AllData,
            ActivityStopped = spans.Enqueue,
        };
        ActivitySource.AddActivityListener(listener);

        var provider = new ScriptedProvider("demo", [reply], TimeProvider.System);
        using var ledger = new LedgerQueue();
        using var client = new MeteredChatClient(
            provider,
            new(Caller.Parley(), new(provider, "traced"), CallHeader.Chat, claim: null, Rules.None, ledger,
                TimeProvider.System),
            capturesContent);
        var failure = await Record.ExceptionAsync(() => client.GetResponseAsync(
            question, new() { Temperature = 0.7f, MaxOutputTokens = 50 }, TestContext.Current.CancellationToken));

        Assert.Equal(reply.Error is not null, failure is ProblemException);
        return Assert.Single(spans, span => span.DisplayName == "chat traced");
    }
}
