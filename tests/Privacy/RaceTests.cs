using System.Collections.Concurrent;
using Microsoft.AspNetCore.Http;
using Parley.Tests.Retrieval;

namespace Parley.Tests.Privacy;

public sealed class RaceTests : PrivacyTest
{
    [Fact]
    public async Task Work_that_is_under_way_is_cut_off_and_writes_nothing_back()
    {
        var ada = new Person(Api);
        var (begun, ended) = (new ConcurrentBag<string>(), new ConcurrentBag<string>());
        await HttpToolAsync("act", http => HangAsync("tool", http));
        await BotAsync(
            async call =>
            {
                var asked = call.Messages[^1].Text("content");
                if (call.Messages[0].Text("content").Contains("memory of one person", StringComparison.Ordinal))
                {
                    await HangAsync("extraction", call.Http);
                }
                else if (asked.Split(' ') is ["Hang", var name, _])
                {
                    await call.SayAsync(ada.Marker);
                    await HangAsync(name, call.Http);
                }
                else
                {
                    await (asked.StartsWith("Act", StringComparison.Ordinal)
                        ? call.CallToolsAsync(("act", $$"""{"note": "{{ada.Marker}}"}"""))
                        : call.AnswerAsync("Hello"));
                }
            },
            """{"instructions": "Act.", "tools": ["act"], "memory": {"automatic": false, "model": "fake/model"}}""");
        await Api.PutAsync("/v1/budgets/each", new { scope = new { user = "*" }, period = "day", max_runs = 100 });

        var token = await Api.TokenAsync(ada.Id);
        var conversation = (await token.PostAsync(Runs, new { input = $"I am {ada.Marker}" })).Text("conversation_id");
        using var watching = await token.StreamAsync($"/v1/conversations/{conversation}/events");
        using var running = await token.StreamAsync(
            Runs, new { input = $"Hang run {ada.Marker}", conversation_id = conversation, stream = true });
        await token.PostAsync(Runs, new { input = ada.Marker, conversation_id = conversation, background = true });
        await token.PostAsync(Runs, new { input = $"Act on {ada.Marker}", background = true });
        using var completing = await ada.Api.With("Parley-Cache-Seconds", "3600").StreamAsync(
            "/v1/chat/completions",
            new
            {
                model = "fake/model",
                messages = new[] { new { role = "user", content = $"Hang completion {ada.Marker}" } },
                stream = true,
            });
        await Wait.UntilAsync(() => Task.FromResult(begun.Count == 4));

        await EraseAsync(ada.Id);

        foreach (var stream in new[] { watching, running, completing })
        {
            await Assert.ThrowsAnyAsync<IOException>(stream.ReadTextAsync);
        }

        await Wait.UntilAsync(() => Task.FromResult(ended.Count == 4));
        var usage = Assert.Single((await Api.GetAsync("/v1/usage?group_by=user")).Items());
        Assert.Equal("", usage.Text("group"));
        Assert.InRange((int)usage["calls"]!, 5, 10);
        Assert.Empty((await Api.GetAsync("/v1/tool-calls")).Items());
        Assert.Empty(await TracesOfAsync(ada));
        Assert.Equal(["completion", "extraction", "run", "tool"], begun.Order());

        async Task HangAsync(string name, HttpContext http)
        {
            begun.Add(name);
            await Task.Delay(Timeout.Infinite, http.RequestAborted)
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            ended.Add(name);
        }
    }

    [Fact]
    public async Task A_sign_in_that_cannot_be_stopped_is_waited_for_and_the_user_is_kept_out_meanwhile()
    {
        var ada = new Person(Api);
        var redeem = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        await using var provider = await FakeOAuth.StartAsync();
        provider.Intercept = async http =>
        {
            await (http.Request.Path == "/token" ? redeem.Task.WaitAsync(Wait.Patience) : Task.CompletedTask);
            return false;
        };
        await Api.PutAsync("/v1/connections/tracker", provider.CodeConnection());
        var signingIn = Visitor.SignInAsync((await ada.Api.PostAsync("/v1/connections/tracker/sign-in")).Text("url"));
        await Wait.UntilAsync(() => Task.FromResult(!provider.TokenRequests.IsEmpty));

        var begun = await Api.TryAsync(HttpMethod.Delete, $"{ada.Path}?background=true");
        await Wait.UntilAsync(() => SqlAsync<bool>(
            $"select exists (select from tools.erased_users where erasure = '{begun.Json.Text("id")}')"));
        Reply[] meanwhile =
        [
            await ada.Api.TryAsync(HttpMethod.Post, "/v1/conversations", new { }),
            await Api.TryAsync(HttpMethod.Post, "/v1/tokens", new { user = ada.Id }),
            await Api.TryAsync(HttpMethod.Get, $"{ada.Path}/export"),
        ];
        var joined = await Api.TryAsync(HttpMethod.Delete, $"{ada.Path}?background=true");
        redeem.SetResult();
        await signingIn;
        var receipt = await CompletedAsync(begun.Json);

        Assert.Equal((202, $"/v1/erasures/{receipt.Text("id")}"), (begun.Status, begun.Headers["Location"]));
        Assert.All(meanwhile, reply => Assert.Equal((409, "erasure_in_progress"), reply.Problem));
        Assert.Equal((receipt.Text("id"), "running"), (joined.Json.Text("id"), joined.Json.Text("status")));
        Assert.Equal(1, (int?)receipt.At("erased.tools.grants"));
        Assert.Empty(await TracesOfAsync(ada));
    }

    [Fact]
    public async Task A_document_that_the_user_added_to_a_shared_collection_is_still_indexed()
    {
        var ada = new Person(Api);
        await using var embeddings = await FakeEmbeddings.ServeAsync(Api);
        await Api.PutAsync(RetrievalApi.CollectionPath, new { embedding_model = FakeEmbeddings.Model });
        await ada.Api.AddAsync(("handbook", "HOLD the door."));
        await embeddings.HoldingAsync();

        await EraseAsync(ada.Id);
        embeddings.Release();

        Assert.Equal("ready", (await Api.SettledAsync("handbook")).Text("status"));
        Assert.Empty(await TracesOfAsync(ada));
    }
}
