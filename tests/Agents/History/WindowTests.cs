using System.Text;
using CsCheck;
using Microsoft.ML.Tokenizers;
using Parley.Agents.History;
using Parley.Contracts.Chat;
using Parley.Memory.Digests;
using Parley.ServiceDefaults.Text;

namespace Parley.Tests.Agents.History;

public sealed class WindowTests
{
    internal static readonly Lazy<Tokenizer> Tokenizer = new(() => TiktokenTokenizer.CreateForEncoding("o200k_base"));

    private static readonly Gen<string> Text =
        Gen.OneOf("word ", "7", "Ä", "東", "😀", "{\"", "\n", "ID").Array[1, 150].Select(string.Concat);

    private static readonly Gen<Message[]> Turn = Gen.Select(Text, Text.Array[0, 3], Text, (asked, results, answer) =>
        (Message[])
        [
            new() { Role = "user", Text = asked },
            .. results.SelectMany((result, index) => new Message[]
            {
                new() { Role = "assistant", ToolCalls = { new ToolCall { Id = $"c{index}", Name = "look" } } },
                new() { Role = "tool", ToolCallId = $"c{index}", Text = result },
            }),
            new() { Role = "assistant", Text = answer },
        ]);

    [Fact]
    public void A_window_fits_its_budget_with_the_latest_whole_turns_or_else_an_outline_of_the_last() =>
        Gen.Select(Text, Turn.Array[1, 6], Gen.Int[0, 3000]).Holds(
            input =>
            {
                var (summary, turns, budget) = input;
                List<Message> all = [.. turns.SelectMany(turn => turn)];

                var fitted = new Window(summary, all, HasGap: false).Fit(budget);

                Assert.InRange(fitted.Tokens, 0, budget);
                Assert.True(budget < 60 || fitted.Messages is [{ Role: "user", Text: not "" }, .., { Text: not "" }]);
                if (PromptSize.Of(turns[^1]) + TokenEstimate.Of(fitted.Summary) <= budget)
                {
                    Assert.Equal(all[^fitted.Messages.Count..], fitted.Messages);
                }
                else
                {
                    Assert.All(fitted.Messages, said => Assert.True(said is { Role: not "tool", ToolCalls: [] }));
                }
            },
            cases: 300);

    [Fact]
    public void A_cut_text_is_a_start_that_fits_with_no_broken_character() => Gen.Select(Text, Gen.Int[0, 200]).Holds(
        (text, tokens) =>
        {
            var cut = TokenEstimate.Cut(text, tokens);

            Assert.InRange(TokenEstimate.Of(cut), 0, tokens);
            Assert.Equal(TokenEstimate.Of(text) <= tokens, cut == text);
            Assert.StartsWith(StorableText.Clean(cut.TrimEnd('…')), text, StringComparison.Ordinal);
            Assert.InRange(
                Encoding.UTF8.GetByteCount(text), 1, TokenEstimate.Of(text) * TokenEstimate.MaxBytesPerToken);
        },
        cases: 500);

    [Fact]
    public void An_extract_stays_within_its_size_and_keeps_the_opening_however_often_it_rolls() =>
        Gen.Select(Text.Array[1, 8].Array[1, 6], Gen.Int[40, 400]).Holds(
            (batches, tokens) =>
            {
                var summary = "user: Opening";
                foreach (var texts in batches)
                {
                    var said = texts.Select(text => new Said("id", 0, "user", text, []));
                    summary = Batch.Of(summary, said, 2000)!.Extract(tokens);
                }

                Assert.InRange(TokenEstimate.Of(summary), 1, tokens);
                Assert.StartsWith("user: Opening", summary, StringComparison.Ordinal);
            },
            cases: 200);

    [Theory]
    [InlineData("Could you tell me when my parcel will arrive? It was sent last week, and nobody has called.")]
    [InlineData("Die Rechnungsadresse lässt sich nachträglich nur über den Kundendienst ändern.")]
    [InlineData("Подскажите, пожалуйста, когда придёт моя посылка?")]
    [InlineData("請問我的包裹什麼時候會到？上週就寄出了。")]
    [InlineData("พัสดุของฉันจะมาถึงเมื่อไร")]
    [InlineData("""{"orders":[{"id":"3f9a2c7e-11b0-4d6a-9c1e-77aa01","total":1249.95,"items":[1,2,3]}]}""")]
    [InlineData("iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk")]
    [InlineData("for (var i = 0; i < rows.Length; i++) { sum += rows[i] * 2; }")]
    [InlineData("😀🎉🚀👍🏽")]
    public void The_estimate_is_no_less_than_a_real_tokenizers_count(string text)
    {
        var real = Tokenizer.Value.CountTokens(text);

        Assert.InRange(TokenEstimate.Of(text), real, 4 * real);
    }
}
