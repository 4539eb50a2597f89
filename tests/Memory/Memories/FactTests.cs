using System.Text.Json;
using CsCheck;
using Parley.Memory.Memories;
using Parley.Memory.Memories.Extraction;

namespace Parley.Tests.Memory.Memories;

public sealed class FactTests
{
    private static readonly DateTime Noon = new(2026, 1, 1, 12, 0, 0, DateTimeKind.Utc);
    private static readonly FinishedTurn Turn = new("run_1", null, "bot", false, "Input", "Answer", Noon, null);
    private static readonly StoredMemory[] Known = [At(Noon.AddDays(-1)), At(Noon.AddMinutes(1))];

    [Theory]
    [InlineData("1", true)]
    [InlineData("0", false)]
    [InlineData("3", false)]
    [InlineData("-2147483648", false)]
    [InlineData("1.5", false)]
    [InlineData("\"mem_1\"", false)]
    public void A_model_can_supersede_only_a_memory_that_it_was_shown(string known, bool supersedes) =>
        Assert.Equal([new Fact("Moved.", Supersedes: supersedes ? Known[0] : null)], Contradicting(known));

    [Fact]
    public void A_turn_that_is_read_late_does_not_undo_a_newer_memory() => Assert.Empty(Contradicting("2"));

    [Fact]
    public void Whatever_a_model_replies_gives_few_short_and_storable_facts()
    {
        var value = Gen.OneOf<string>(
            "null", "1", "1e999", "[]", "{}", "\" \"", "\"repeats\"", "\"contradicts\"", "\"\\u0000\\ud800\"",
            $"\"{new string('x', 501)}\"");
        var text = Gen.OneOf(value, Gen.Int.Select(number => $"\"Fact {number}\""));
        var entry = Gen.OneOf(value, Gen.Select(text, value, value, (said, relation, known) =>
            $$"""{"text": {{said}}, "relation": {{relation}}, "known": {{known}}}"""));

        Gen.Select(entry.Array[0, 60], Gen.Int[0, 3]).Holds(
            (entries, cut) =>
            {
                var facts = Fact.Read($$"""Here: {"facts": [{{string.Join(',', entries)}}]}"""[..^cut], Known, Turn);

                Assert.Equal(cut > 0, facts is null);
                Assert.InRange(facts?.Count ?? 0, 0, Fact.MaxPerTurn);
                Assert.All(facts ?? [], fact => Assert.Matches("^[^\0]{1,500}$", fact.Text));
            },
            cases: 200);
    }

    private static IReadOnlyList<Fact> Contradicting(string known) => Fact.Read(
        $$"""{"facts": [{"text": "Moved.", "relation": "contradicts", "known": {{known}}}]}""", Known, Turn)!;

    private static StoredMemory At(DateTime time) => new(
        $"mem_{time.Ticks}", "ann", null, "Text", JsonElement.Parse("{}"), null, null, null, 1, time, null, time, time,
        time.Ticks);
}
