using Grpc.Core;
using Parley.Contracts.Privacy;
using Parley.ServiceDefaults.Grpc;
using Parley.ServiceDefaults.Identity;
using Parley.ServiceDefaults.Redis;

namespace Parley.Tests.Privacy;

public sealed class ErasureTests : PrivacyTest
{
    private const string Conversations = "/v1/conversations";

    [Fact]
    public async Task The_same_id_starts_afresh_and_each_erasure_keeps_its_receipt()
    {
        await BotAsync(Replies("Hello"));
        var old = await Api.TokenAsync("ada");
        var first = await old.With("Idempotency-Key", "once").PostAsync(Runs, new { input = "Before" });

        var receipt = await EraseAsync("ada");
        var fresh = await Api.TokenAsync("ada");
        var run = await fresh.With("Idempotency-Key", "once").PostAsync(Runs, new { input = "After" });

        Assert.Equal(401, (await old.TryAsync(HttpMethod.Get, Conversations)).Status);
        Assert.Equal(404, (await fresh.TryAsync(HttpMethod.Get, $"/v1/runs/{first.Text("id")}")).Status);
        Assert.Equal(["user: After", "assistant: Hello"], await TranscriptAsync(fresh, run));
        using var events = await (fresh with { Credential = null })
            .StreamAsync($"/v1/runs/{run.Text("id")}/events?token={run.Text("events_token")}");
        Assert.Equal("Hello", TextOf(await events.ToEndAsync()));

        var again = await EraseAsync("ada");
        await EraseAsync("nobody");
        Assert.Equal(401, (await fresh.TryAsync(HttpMethod.Get, Conversations)).Status);
        Assert.Equal(("completed", 2), (receipt.Text("status"), (int?)receipt.At("erased.memory.messages")));
        Assert.Equal(
            [again.ToJsonString(), receipt.ToJsonString()],
            (await Api.GetAsync("/v1/erasures?user=ada")).Items().Select(each => each.ToJsonString()));
        var page = await Api.GetAsync("/v1/erasures?limit=2");
        var rest = await Api.GetAsync($"/v1/erasures?after={page["next"]}");
        Assert.Equal(receipt.Text("id"), Assert.Single(rest.Items()).Text("id"));
    }

    [Fact]
    public async Task Only_an_operator_erases_exports_and_reads_receipts_and_only_in_its_own_tenant()
    {
        var stranger = await Stack.NewTenantAsync();
        await Api.For("ada").PostAsync(Conversations, new { title = "Mine" });
        var receipt = $"/v1/erasures/{(await EraseAsync("bob")).Text("id")}";
        (HttpMethod, string)[] routes =
        [
            (HttpMethod.Delete, "/v1/users/ada"), (HttpMethod.Delete, "/v1/users?id=ada"),
            (HttpMethod.Get, "/v1/users/ada/export"), (HttpMethod.Get, "/v1/users/export?id=ada"),
            (HttpMethod.Get, "/v1/erasures"), (HttpMethod.Get, receipt),
        ];

        Api[] others =
            [await Api.TokenAsync("ada"), Api.For("ada"), Api.For("eve"), await Api.KeyAsync("chat", "keys")];
        foreach (var (api, (method, path)) in others.SelectMany(api => routes.Select(route => (api, route))))
        {
            Assert.Equal((403, "forbidden"), (await api.TryAsync(method, path)).Problem);
        }

        Assert.Equal(404, (await stranger.TryAsync(HttpMethod.Get, receipt)).Status);
        Assert.Empty((await stranger.GetAsync("/v1/erasures")).Items());
        Assert.Equal(["manifest.json"], (await Download.OfAsync(stranger, "ada")).Files.Keys);
        var token = await Api.TokenAsync("ada");
        await stranger.DeleteAsync("/v1/users/ada");
        Assert.Equal("Mine", (await token.GetAsync(Conversations)).Text("data.0.title"));
    }

    [Fact]
    public async Task An_id_means_exactly_one_user_and_an_empty_one_nobody()
    {
        foreach (var user in new[] { "a/b", "a%2Fb", "..", "*", "b" })
        {
            await Api.For(user).PostAsync(Conversations, new { title = user });
        }

        await Api.PostAsync(Conversations, new { title = "the tenant's" });
        await Api.PutAsync("/v1/budgets/each", new { scope = new { user = "*" }, period = "day", max_runs = 1 });

        string[] bad = ["/", "?id=", "/%20", "/a%0Ab", "?id=a&id=b", $"/{new string('x', 257)}"];
        foreach (var id in bad)
        {
            Assert.Equal((400, "invalid_request"), (await Api.TryAsync(HttpMethod.Delete, $"/v1/users{id}")).Problem);
        }

        await Task.WhenAll(EraseAsync("a%2Fb"), EraseAsync("*"), Api.DeleteAsync("/v1/users?id=.."));

        Assert.Equal(
            ["the tenant's", "b", "a/b"],
            (await Api.GetAsync(Conversations)).Items().Select(each => each.Text("title")));
        Assert.Equal("*", (await Api.GetAsync("/v1/budgets/each")).Text("scope.user"));
    }

    [Fact]
    public async Task A_service_erases_only_for_Parley_itself_and_never_for_an_empty_id()
    {
        var memory = new UserData.UserDataClient(Stack.Channel("memory"));
        var parley = Stack.Identity.For(Caller.Parley(Api.Tenant), Cancellation);

        var empty = await Assert.ThrowsAsync<RpcException>(
            () => memory.EraseUserAsync(new() { ErasureId = "e" }, parley).ResponseAsync);
        using var export = memory.ExportUser(new(), parley);
        var unnamed = await Assert.ThrowsAsync<RpcException>(() => export.ResponseStream.MoveNext(Cancellation));
        var foreign = await Assert.ThrowsAsync<RpcException>(
            () => memory.EraseUserAsync(new() { ErasureId = "e", User = "ada" }, AsService()).ResponseAsync);

        Assert.Equal([400, 400, 403], new[] { empty, unnamed, foreign }.Select(refusal => refusal.ToProblem().Status));
    }

    [Fact]
    public async Task More_rows_than_a_batch_are_all_exported_in_order_then_erased_and_counted()
    {
        const int Count = 2500;
        var id = (await Api.For("ada").PostAsync(Conversations, new { })).Text("id");
        var file = new byte[200_000];
        new Random(1).NextBytes(file);
        await Api.For("ada").PostAsync($"{Conversations}/{id}/attachments", Api.Files(("big.txt", "Hi"u8.ToArray())));
        await UntilQuietAsync();
        await SqlAsync<int>(
            $"""
            insert into memory.messages (id, conversation_id, tenant, user_id, ordinal, role, text, citations)
            select 'msg_' || md5(random()::text), '{id}', @Tenant, 'ada', 0, 'user', n || e'\n"é😀', e'[\r\n]'
            from generate_series(1, {Count}) as n;
            update memory.attachments set name = '../..\up:', content = decode('{Convert.ToHexString(file)}', 'hex')
            where tenant = @Tenant
            """);

        var export = await Download.OfAsync(Api, "ada");
        var receipt = await EraseAsync("ada");

        Assert.Equal(
            Enumerable.Range(1, Count).Select(number => $"{number}\n\"é😀"),
            export.Lines("memory/messages.jsonl").Select(line => line.Text("text")));
        var attachment = Assert.Single(export.Lines("memory/attachments.jsonl")).Text("id");
        Assert.Equal(file, export.Files[$"memory/attachments/{attachment}/_.._up_"]);
        Assert.Equal(Count, (int?)receipt.At("erased.memory.messages"));
        Assert.Equal(0, await SqlAsync<long>("select count(*) from memory.messages where tenant = @Tenant"));
    }

    [Fact]
    public void A_key_in_Redis_belongs_to_one_user_however_alike_their_ids()
    {
        string[] names = ["a", "b", "a:b", "a:a", "a%3Ab", "*", "a:"];
        var users = names.Take(2).SelectMany(tenant => names.Select(user => new Caller(tenant, user, "key", [])));

        Assert.All(users, owner => Assert.Equal(
            [(owner.Tenant, owner.User)],
            users.Where(user => UserKeys.KindOf(UserKeys.For("k", owner, "a:b:c"), user.Tenant, user.Owner) is "k")
                .Select(user => (user.Tenant, user.User))));
    }
}
