using Npgsql;

namespace Parley.Tests.Agents.Attachments;

public sealed class ImageTests : AttachedTest
{
    [Fact]
    public async Task An_image_goes_with_its_message_and_with_later_turns_but_never_into_the_log()
    {
        var model = await BotAsync(Replies("A cat."));
        var png = Samples.Png("cat");

        var first = await SendAsync(null, ("cat.png", png));
        await SendAsync("And this?", ("dog.png", Samples.Png("dog")));
        var ids = (await User.GetAsync(Files)).Items().ConvertAll(file => file.Text("id"));
        await User.DeleteAsync($"{Files}/{ids[1]}");
        var last = await SendAsync("What colour was the first?");
        await Api.PostAsync($"/v1/runs/{last.Text("id")}/fork", new { step = 1 });

        Assert.Equal([["cat"], ["cat", "dog"], ["cat", "", ""], ["cat", "", ""]], model.Calls.Select(Images));
        Assert.Equal(["user: ", "assistant: A cat."], (await TranscriptAsync(User, first))[..2]);
        Assert.Equal("cat.png", (await User.GetAsync("/v1/conversations")).Text("data.0.title"));
        var trace = await Api.GetAsync($"/v1/runs/{first.Text("id")}/steps");
        Assert.Equal(ids[0], trace.Text("data.0.request.messages.1.attachments.0"));
        await using var database = NpgsqlDataSource.Create(Stack.Postgres);
        await using var events = database.CreateCommand(
            "select string_agg(run_events::text, '') from agents.run_events where run_id = $1");
        events.Parameters.AddWithValue(first.Text("id"));
        var logged = Assert.IsType<string>(await events.ExecuteScalarAsync(Cancellation));
        Assert.DoesNotContain(Convert.ToBase64String(png)[..16], logged);
    }

    [Fact]
    public async Task Only_the_newest_earlier_images_are_shown_and_the_model_is_told_of_the_rest()
    {
        var model = await BotAsync(Replies("Seen."));

        await SendAsync("Look.", [.. Enumerable.Range(0, 10).Select(number => ("p", Samples.Png($"{number}")))]);
        await SendAsync("One more.", ("p", Samples.Png("new")));

        Assert.Equal([["0 1 2 3 4 5 6 7 8 9"], ["3 4 5 6 7 8 9", "new"]], model.Calls.Select(Images));
        Assert.Contains("no longer shown", model.Calls[1].Messages[1].ToJsonString());
    }

    [Fact]
    public async Task A_message_with_too_many_images_is_refused()
    {
        await ExtractiveBotAsync();
        var seven = Enumerable.Repeat(("p", Samples.Png()), 7).ToArray();

        var reply = await TrySendAsync(
            "Look.", [.. await UploadAsync(seven), .. await UploadAsync(seven), .. await UploadAsync(seven)]);

        Assert.Equal((413, "too_large"), reply.Problem);
        Assert.Contains("20 images", reply.Detail);
    }

    [Fact]
    public async Task A_model_that_cannot_see_fails_the_turn_with_the_image_and_no_later_one()
    {
        await ExtractiveBotAsync();

        var blind = await SendAsync("What is this?", ("cat.png", Samples.Png()));
        var later = await SendAsync("What is the door code?", ("a.txt", "The door code is 4711."u8.ToArray()));

        Assert.Equal("model_capability_missing", blind.Text("error.code"));
        Assert.Contains("images", blind.Text("error.message"));
        Assert.Contains("4711", later.Text("output.text"));
    }

    [Fact]
    public async Task An_image_that_the_provider_refuses_hides_neither_later_turns_nor_later_images()
    {
        var model = await BotAsync(call => Images(call).Contains("huge")
            ? call.FailAsync(400, "The image is too large.")
            : call.AnswerAsync($"Seen: {string.Concat(Images(call))}"));

        var refused = await SendAsync("Look.", ("p", Samples.Png("huge")));
        var plain = await SendAsync("Hello?");
        var told = model.Calls[^1].Messages[1].Text("content");
        var smaller = await SendAsync("Try this.", ("p", Samples.Png("small")));
        var followUp = await SendAsync("What colour is it?");

        Assert.Contains("too large", refused.Text("error.message"));
        Assert.Contains("cannot be shown", told);
        Assert.Equal(
            ["Seen: ", "Seen: small", "Seen: small"],
            new[] { plain, smaller, followUp }.Select(run => run.Text("output.text")));
    }
}
