using System.Text;

namespace Parley.Tests.Agents.Attachments;

public sealed class DocumentTests : AttachedTest
{
    [Fact]
    public async Task A_short_document_is_given_whole_and_in_order_past_the_guardrails_and_can_be_cited()
    {
        var model = await BotAsync(
            Replies("Rule 12 holds [11]."),
            """
            {"instructions": "Sum up.", "guardrails": [{"type": "deny", "on": ["passage"], "patterns": ["Rule 3 "]}]}
            """);

        var run = await SendAsync("Summarise this.", ("rules.md", Rules(12)));

        var briefing = Briefing(model.Calls[0]);
        Assert.Equal(
            Enumerable.Range(1, 12).Where(number => number != 3),
            Enumerable.Range(1, 12).Where(number => Place(number) >= 0).OrderBy(Place));
        Assert.Contains("10, 11 are all of a file that the user attached to the latest message", briefing);
        Assert.Equal(
            ("rules.md", "Rule 12 holds."),
            (run.Text("output.citations.0.title"), run.Text("output.citations.0.quote")));

        int Place(int number) => briefing.IndexOf($"Rule {number} holds.", StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_long_document_is_searched_and_opens_for_the_message_that_brings_it()
    {
        var model = await BotAsync(Replies("Done."));

        await SendAsync(null, ("rules.md", [.. Rules(41), .. "# Doors\n\nThe door code is 4711."u8]));
        await SendAsync("What is the door code?");

        Assert.Contains("Rule 1 holds.", Briefing(model.Calls[0]));
        Assert.Contains("only a part of a file", Briefing(model.Calls[0]));
        Assert.Contains("4711", Briefing(model.Calls[1]));
        Assert.Equal(8, Briefing(model.Calls[1]).Split("<passage ").Length - 1);
    }

    [Fact]
    public async Task A_file_that_cannot_be_read_is_told_to_the_model_or_fails_a_message_that_has_nothing_else()
    {
        var model = await BotAsync(Replies("I cannot open that."));

        var alone = await SendAsync(" ", ("photo.heic", Samples.Heic()));
        await SendAsync("What is this?", ("photo.heic", Samples.Heic()));

        Assert.Equal("unsupported_format", alone.Text("error.code"));
        Assert.Contains("Tell the user why: The file is a HEIC", Briefing(Assert.Single(model.Calls)));
        Assert.Equal(["input"], Fields(await TrySendAsync(" ", [])));
    }

    [Fact]
    public async Task With_no_generative_model_a_document_alone_is_answered_with_its_opening()
    {
        await ExtractiveBotAsync();

        var run = await SendAsync(null, ("rules.md", Rules(6)));

        Assert.Equal(
            ["Rule 1 holds.", "Rule 2 holds.", "Rule 3 holds.", "Rule 4 holds."],
            run.Items("output.citations").Select(cited => cited.Text("quote")));
    }

    // Each section is one passage.
    private static byte[] Rules(int count) => Encoding.UTF8.GetBytes(
        string.Concat(Enumerable.Range(1, count).Select(number => $"# Part {number}\n\nRule {number} holds.\n\n")));
}
