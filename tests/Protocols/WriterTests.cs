using System.Net;
using System.Net.ServerSentEvents;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using CsCheck;
using Microsoft.AspNetCore.Http;
using Parley.Agents.Events;
using Parley.Agents.Protocols;
using Parley.Agents.Protocols.Html;
using Parley.Agents.Protocols.Text;
using Parley.Agents.Protocols.Ui;
using Parley.Agents.Runs;
using Parley.Agents.Streams;
using Parley.Tests.Agents;

namespace Parley.Tests.Protocols;

/// <summary>Each protocol's writer, on logs with random text, crashes and waits.</summary>
public sealed partial class WriterTests
{
    private static readonly Run Run =
        Run.From(new("run", "bot", 1, "conv", null, "Hi", default), default, RunOutcome.None);

    private static readonly Gen<string[]> Attempt =
        Gen.OneOf<string>("a", "ab", "b", " ", "\n", "😀", "</stream>", "data: ", "<b>&", "\r").Array[0, 5];

    // Steps, each of attempts of which all but the last are discarded, each of deltas.
    private static readonly Gen<string[][][]> Steps = Attempt.Array[1, 3].Array[1, 3];

    [Fact]
    public void A_client_that_drops_what_is_void_has_the_last_attempt_and_is_never_told_so_needlessly() =>
        Gen.OneOf<string>("a", "aa", "ab", "😀", "😁").Array[0, 4].Array[1, 4].Holds(
            attempts =>
            {
                var (step, tellings) = (new Retelling(), new List<Telling>());
                foreach (var attempt in attempts)
                {
                    step.Discard();
                    tellings.AddRange(attempt.Select(step.Say));
                }

                tellings.Add(step.End());

                var answer = string.Concat(attempts[^1]);
                Assert.Equal(answer, tellings.Aggregate("", (held, next) => (next.StartsOver ? "" : held) + next.Text));
                Assert.Equal(
                    attempts.Any(attempt => !answer.StartsWith(string.Concat(attempt), StringComparison.Ordinal)),
                    tellings.Exists(telling => telling.StartsOver));
            },
            cases: 2000);

    [Fact]
    public void Plain_text_starts_a_new_paragraph_when_a_retry_says_something_else()
    {
        var answer = new PlainAnswer(isJson: false, unsaid: []);

        var sent = Log([[["Hello wor"], ["Hel", "p is here"]]]).Select(stored => answer.Next(stored.Parse()));

        Assert.Equal("Hello wor\n\nHelp is here", string.Concat(sent));
    }

    [Theory]
    [InlineData(false, "\uFEFF\uFEFFHi")]
    [InlineData(true, "  {}")]
    public async Task Plain_text_has_a_harmless_heartbeat_in_a_long_silence(bool isJson, string sent)
    {
        using var body = new MemoryStream();
        var (http, clock) = (new DefaultHttpContext { Response = { Body = body } }, new Clock());
        var output = new RunOutput("Hi", isJson ? JsonElement.Parse("{}") : null, []);
        var ended = StoredEvent.From(2, new RunSettled(Run with { Status = RunStatus.Completed, Output = output }));
        var batches = Enumerable.Range(1, 40).ToAsyncEnumerable().Select(IReadOnlyList<StoredEvent> (second) =>
        {
            clock.Seconds = second;
            return second < 40 ? [] : [StoredEvent.From(1, new TextDelta(1, "Hi")), ended];
        });

        await new TextStream(http, Run, isJson, batches, clock).WriteAsync();

        Assert.Equal(sent, Encoding.UTF8.GetString(body.ToArray()));
    }

    [Fact]
    public void Text_events_carry_any_text_and_resume_at_any_id() => Steps.Holds(
        steps =>
        {
            var log = Log(steps);
            int[] discarded =
                [.. log.Select(stored => stored.Parse()).OfType<StepDiscarded>().Select(step => step.Step)];

            var late = Read(new TextEvents(isJson: false, discarded, after: null).Write(log));
            var live = Read(new TextEvents(isJson: false, discarded: [], after: null).Write(log));

            Assert.Equal(Answer(steps).Replace("\r", "") + TextEvents.End, string.Concat(late.Select(e => e.Data)));
            Assert.DoesNotContain(
                live[..^1], e => e.Data is TextEvents.End || e.Data.StartsWith("data: ", StringComparison.Ordinal));
            Assert.All(live.Index(), seen => Assert.Equal(
                live.Skip(seen.Index + 1).Select(e => e.Data),
                Read(new TextEvents(isJson: false, discarded, Cursor.Read(seen.Item.EventId)).Write(log))
                    .Select(e => e.Data)));
        },
        cases: 300);

    [Fact]
    public void Html_fragments_leave_exactly_the_answer_in_their_target() => Gen.Select(Steps, Gen.Int[1, 6]).Holds(
        (steps, batchSize) => Assert.All([false, true], alwaysReplace =>
        {
            var fragments = new HtmlFragments("out", alwaysReplace);

            var events = Read(string.Concat(Log(steps).Chunk(batchSize).Select(fragments.Write)));

            var shown = "Thinking";
            foreach (var match in events[..^1].Select(e => Fragment().Match(e.Data)))
            {
                Assert.True(match.Success);
                shown = (match.Groups[1].Value is "beforeend" ? shown : "")
                    + WebUtility.HtmlDecode(match.Groups[2].Value);
            }

            Assert.Equal((Answer(steps), "done"), (shown, events[^1].EventType));
        }),
        cases: 500);

    [Fact]
    public void A_UI_message_is_the_same_whether_it_came_in_one_stream_or_one_for_each_wait()
    {
        var continued = 0;
        Gen.Int.Holds(
            seed =>
            {
                var log = new RandomWorld(new(seed)).Play().ConvertAll(stored => stored with { Detail = null });
                var (live, replayed) = (new UiMessageModel(), new UiMessageModel());

                while (live.EventId < log.Count)
                {
                    // Answers up to the next wait are there when the request comes, and then events come one by one.
                    var writer = new UiMessageWriter(Run, isOperator: false, live.EventId, unsaid: []);
                    var after = live.EventId;
                    continued += after > 0 ? 1 : 0;
                    live.Read(string.Concat(log.TakeWhile(_ => !writer.IsOver).Select(
                        stored => writer.Write([stored], stored.Id > after && stored.Type == RunSettled.Waiting))));
                    Assert.True(live.EventId > after);
                }

                replayed.Read(
                    new UiMessageWriter(Run, isOperator: false, after: 0, unsaid: []).Write(log, isCaughtUp: true));

                Assert.Equal(replayed.Parts, live.Parts);
                Assert.Empty(replayed.ClientCalls);
                Assert.Distinct(live.ClientCalls);
                Assert.Equal(
                    Enumerable.Repeat(true, log.Count(stored => stored.Type == "tool.finished")),
                    live.ToolStates.Select(state => state.StartsWith("tool-output", StringComparison.Ordinal)));
                Assert.True(log[^1].Type != RunSettled.Completed || live.Parts.Contains(RandomWorld.Answer));
            },
            cases: 200);

        Assert.True(continued > 40);
    }

    [Fact]
    public void A_page_gets_one_escaped_link_for_each_connection_that_its_user_can_make()
    {
        var call = new PendingCall("1", PendingKind.Connection, "act", JsonElement.Parse("{}"));
        var mine = call with { Connection = "crm", Integration = "<CRM>", Url = "https://example.com/?a&b\"" };
        var waiting = Run with { Status = RunStatus.Waiting, Pending = [mine, mine, call with { Connection = "erp" }] };

        var frames = new HtmlFragments("out", false).Write([StoredEvent.From(1, new RunSettled(waiting))]);

        Assert.Equal(
            """<a href="https://example.com/?a&amp;b&quot;" target="_blank" rel="noreferrer">&lt;CRM&gt;</a>""",
            Assert.Single(Read(frames), e => e.EventType == "sign-in").Data);
    }

    private static string Answer(string[][][] steps) =>
        string.Join("\n\n", steps.Select(attempts => string.Concat(attempts[^1])).Where(text => text is not ""));

    private static List<StoredEvent> Log(string[][][] steps)
    {
        var (events, step) = (new List<RunEvent>(), 0);
        foreach (var attempts in steps)
        {
            foreach (var (index, deltas) in attempts.Index())
            {
                events.Add(new StepStarted(++step));
                events.AddRange(deltas.Select(text => new TextDelta(step, text)));
                events.Add(index < attempts.Length - 1 ? new StepDiscarded(step) : new StepFinished(step, "stop", []));
            }
        }

        events.Add(new RunSettled(Run with { Status = RunStatus.Completed }));
        return [.. events.Select((happened, index) => StoredEvent.From(index + 1, happened))];
    }

    private static List<SseItem<string>> Read(string frames) =>
        [.. SseParser.Create(new MemoryStream(Encoding.UTF8.GetBytes(frames))).Enumerate()];

    [GeneratedRegex("""\A<div id="out" hx-swap-oob="(innerHTML|beforeend)">([^<>\r\n]*)</div>\z""")]
    private static partial Regex Fragment();

    private sealed class Clock : TimeProvider
    {
        public long Seconds { get; set; }

        public override long TimestampFrequency => 1;

        public override long GetTimestamp() => Seconds;
    }

    /// <summary>Keeps a message as the AI SDK does, and throws at a chunk for a part that it does not have.</summary>
    private sealed class UiMessageModel
    {
        private readonly OrderedDictionary<string, string> _texts = [];
        private readonly SortedDictionary<string, string> _tools = new(StringComparer.Ordinal);

        public int EventId { get; private set; }

        public List<string> ClientCalls { get; } = [];

        public IEnumerable<string> ToolStates => _tools.Values;

        public List<string> Parts => [.. _texts.Values, .. _tools.Select(tool => $"{tool.Key} {tool.Value}")];

        public void Read(string frames)
        {
            var open = new HashSet<string>();
            foreach (var chunk in WriterTests.Read(frames).Select(e => JsonNode.Parse(e.Data)!))
            {
                var (type, id) = (chunk.Text("type"), (string?)(chunk["id"] ?? chunk["toolCallId"]) ?? "");
                EventId = (int?)chunk.At("messageMetadata.event_id") ?? EventId;
                switch (type)
                {
                    case "text-start":
                        open.Add(id);
                        _texts.Add(id, "");
                        break;
                    case "text-delta":
                        Assert.Contains(id, open);
                        _texts[id] += chunk.Text("delta");
                        break;
                    case "text-end":
                        Assert.True(open.Remove(id) && (chunk["providerMetadata"] is null || _texts.Remove(id)));
                        break;
                    case "finish-step":
                        Assert.Empty(open);
                        break;
                    case "tool-input-start" or "tool-input-available":
                        ClientCalls.AddRange((bool?)chunk["providerExecuted"] is false ? [id] : []);
                        _tools[id] = type;
                        break;
                    case ['t', 'o', 'o', 'l', ..]:
                        Assert.Contains(id, _tools.Keys);
                        _tools[id] = type;
                        break;
                }
            }

            Assert.Empty(open);
        }
    }
}
