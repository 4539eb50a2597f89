using System.Collections.Concurrent;
using Microsoft.AspNetCore.Http;

namespace Parley.Tests.Agents.Attachments;

public sealed class RecordingTests : AttachedTest
{
    private const string Said = "When is my refund paid?";

    private readonly ConcurrentQueue<string> _heard = new();

    [Fact]
    public async Task A_recording_is_transcribed_once_at_its_users_cost_and_is_then_a_document()
    {
        await using var ears = await EarsAsync();
        await Api.PutAsync("/v1/routes/transcription", """{"targets": ["ears/large"]}""");
        await Api.PutAsync("/v1/prices/ears/large", new { input = 0, output = 0, per_second = 0.1 });
        await Api.PutAsync("/v1/collections/faq", new { });
        await Api.PostAsync(
            "/v1/collections/faq/documents", """{"documents": [{"id": "a", "text": "Refunds take 14 days."}]}""");
        await Wait.ForAsync(
            () => Api.GetAsync("/v1/collections/faq/documents/a"), now => now.Text("status") == "ready");
        var model = await BotAsync(Replies("Soon [1]."), """{"instructions": "Help.", "collections": ["faq"]}""");

        var run = await SendAsync(null, ("blob", Samples.Wav(seconds: 2)));

        var id = run.Text("output.citations.0.document_id");
        Assert.Equal(Said, (await User.TryAsync(HttpMethod.Get, $"{Files}/{id}/text")).Body);
        Assert.Equal(["large audio.wav audio/wav"], _heard);
        Assert.Contains("all of the transcript of a recording", Briefing(model.Calls[0]));
        Assert.Contains("14 days", Briefing(model.Calls[0]));
        var spent = (await User.GetAsync("/v1/usage?group_by=model")).Items().Single(
            row => row.Text("group") == "ears/large");
        Assert.Equal((1, 0.2m), ((int)spent["calls"]!, (decimal)spent["cost_usd"]!));
    }

    [Fact]
    public async Task The_default_routes_provider_transcribes_unless_the_users_budget_is_spent()
    {
        await using var ears = await EarsAsync();
        await Api.PutAsync("/v1/routes/default", """{"targets": ["ears/chat"]}""");
        await Api.PutAsync("/v1/budgets/tiny", new { scope = new { user = "u1" }, period = "day", max_tokens = 1000 });

        var ids = await UploadAsync(("short", Samples.Wav()), ("long", Samples.Wav(seconds: 60)));

        var tooLong = await Wait.ForAsync(() => User.GetAsync($"{Files}/{ids[1]}"), now => now["error"] is not null);
        Assert.Equal("budget_exceeded", tooLong.Text("error_code"));
        Assert.Equal("ready", (await User.GetAsync($"{Files}/{ids[0]}")).Text("status"));
        Assert.Equal(["whisper-1 audio.wav audio/wav"], _heard);
    }

    [Fact]
    public async Task Without_a_model_that_listens_a_recording_fails_and_names_the_setting()
    {
        await ExtractiveBotAsync();
        var local = await SendAsync(null, ("memo.wav", Samples.Wav()));
        await Api.PutAsync("/v1/routes/transcription", """{"targets": ["local/extractive"]}""");
        var named = await SendAsync(null, ("memo.wav", Samples.Wav()));

        Assert.All([local, named], run =>
        {
            Assert.Equal("model_capability_missing", run.Text("error.code"));
            Assert.Contains("PUT /v1/routes/transcription", run.Text("error.message"));
        });
    }

    [Fact]
    public async Task A_default_provider_that_only_chats_counts_as_no_model()
    {
        await using var deaf = await EarsAsync(status: 404);
        await Api.PutAsync("/v1/routes/default", """{"targets": ["ears/chat"]}""");

        var id = (await UploadAsync(("memo.wav", Samples.Wav())))[0];

        var file = await Wait.ForAsync(() => User.GetAsync($"{Files}/{id}"), now => now["error"] is not null);
        Assert.Equal("model_capability_missing", file.Text("error_code"));
        Assert.Equal((409, "attachment_failed"), (await User.TryAsync(HttpMethod.Get, $"{Files}/{id}/text")).Problem);
    }

    private async Task<LoopbackServer> EarsAsync(int status = 200)
    {
        var server = await LoopbackServer.StartAsync(async http =>
        {
            var form = await http.Request.ReadFormAsync();
            _heard.Enqueue($"{form["model"]} {form.Files[0].FileName} {form.Files[0].ContentType}");
            http.Response.StatusCode = status;
            await http.Response.WriteAsJsonAsync(new { text = Said, duration = 2 });
        });
        await Api.PutAsync("/v1/providers/ears", new { kind = "openai-compatible", base_url = $"{server.Address}/v1" });
        return server;
    }
}
