namespace Parley.Tests.Plans;

public sealed class PlanRouteTests : PlanTest
{
    private static readonly object Free = new { plan = "free" };

    [Fact]
    public async Task A_plan_is_stored_as_it_was_read_and_cannot_be_deleted_while_somebody_has_it()
    {
        var plan = await Api.PutAsync("/v1/plans/free", new { messages_per_day = 3, tools = Array.Empty<string>() });
        await Api.PutAsync("/v1/plans/copy", plan);
        await Api.PutAsync($"{Assignments}/users/org%2Fada", Free);
        var ofUser = await Api.TryAsync(HttpMethod.Delete, "/v1/plans/free");
        await Api.PutAsync($"{Assignments}/default", Free);
        var listed = await Api.GetAsync(Assignments);
        await Api.DeleteAsync($"{Assignments}/users/org%2Fada");
        var ofAll = await Api.TryAsync(HttpMethod.Delete, "/v1/plans/free");
        await Api.DeleteAsync($"{Assignments}/default");
        await Api.DeleteAsync("/v1/plans/free");

        Assert.All([ofUser, ofAll], refusal => Assert.Equal((409, "plan_in_use"), refusal.Problem));
        Assert.Equal("org/ada", listed.Items().Single().Text("user"));
        var copy = (await Api.GetAsync("/v1/plans")).Items().Single();
        Assert.Equal(("copy", 3, null), (copy.Text("name"), (int)copy["messages_per_day"]!, copy["agents"]));
        Assert.Empty(copy.Items("tools"));
        Assert.Empty((await Api.GetAsync("/v1/budgets")).Items());
        Assert.Equal(404, (await Api.TryAsync(HttpMethod.Delete, "/v1/budgets/*:messages:day")).Status);
    }

    [Fact]
    public async Task Bad_input_names_every_bad_field()
    {
        var plan = await Api.TryAsync(
            HttpMethod.Put, "/v1/plans/free",
            """{"messages_a_day": 1, "tokens_per_month": -1, "agents": [null], "models": ["a/", null, "a/*"]}""");
        var users = await Api.TryAsync(HttpMethod.Post, Assignments, """{"plan": "free", "users": ["a", "", null]}""");
        var unknown = await Api.TryAsync(HttpMethod.Put, $"{Assignments}/default", Free);

        Assert.Equal(["agents[0]", "messages_a_day", "models[0]", "models[1]", "tokens_per_month"], Fields(plan));
        Assert.Equal(["users[1]", "users[2]"], Fields(users));
        Assert.Equal(["plan"], Fields(unknown));
    }

    [Fact]
    public async Task Many_users_are_assigned_at_once_and_their_own_plan_comes_before_the_default()
    {
        await PlanAsync("""{"messages_per_day": 1}""");
        await Api.PutAsync("/v1/plans/pro", new { messages_per_day = 9 });
        var before = await Api.For("bob").GetAsync("/v1/allowance");
        await Api.PutAsync($"{Assignments}/default", Free);

        var result = await Api.PostAsync(Assignments, """{"plan": "pro", "users": ["cy", "ada", "cy", "di"]}""");
        var first = await Api.GetAsync($"{Assignments}?plan=pro&limit=2");
        var second = await Api.GetAsync($"{Assignments}?plan=pro&limit=2&after={first.Text("next")}");

        Assert.Equal(3, (int)result["assigned"]!);
        Assert.Equal(["ada", "cy", "di"], first.Items().Concat(second.Items()).Select(one => one.Text("user")));
        Assert.Equal("""{"plan":null,"limits":[]}""", before.ToJsonString());
        Assert.Equal(["messages_per_day 0/9"], await UsedAsync(await Api.TokenAsync("ada")));
        Assert.Equal(["messages_per_day 0/1"], await UsedAsync(Api.For("bob")));
        Assert.Empty(await UsedAsync(Api));
    }

    [Fact]
    public async Task A_user_changes_nothing_and_sees_no_other_user_and_another_tenant_sees_nothing()
    {
        await PlanAsync("""{"messages_per_day": 1}""");
        await Api.PutAsync($"{Assignments}/default", Free);
        await TenantPlanAsync("{}");
        var (token, stranger) = (await Api.TokenAsync("ada"), await Stack.NewTenantAsync());
        string[] paths = ["/v1/plans/free", $"{Assignments}/users/ada", $"{Assignments}/default"];
        var bulk = """{"plan": "free", "users": ["ada"]}""";

        foreach (var user in new[] { Ada, token })
        {
            Assert.Equal(403, (await user.TryAsync(HttpMethod.Put, paths[0], "{}")).Status);
            Assert.Equal(403, (await user.TryAsync(HttpMethod.Put, paths[1], Free)).Status);
            Assert.Equal(403, (await user.TryAsync(HttpMethod.Put, paths[2], Free)).Status);
            Assert.Equal(403, (await user.TryAsync(HttpMethod.Get, Assignments)).Status);
            Assert.Equal(403, (await user.TryAsync(HttpMethod.Post, Assignments, bulk)).Status);
            await Assert.AllAsync(
                paths, async path => Assert.Equal(403, (await user.TryAsync(HttpMethod.Delete, path)).Status));
        }

        foreach (var path in paths.Append($"{Assignments}/tenants/{Api.Tenant}"))
        {
            Assert.Equal(404, (await stranger.TryAsync(HttpMethod.Get, path)).Status);
            Assert.NotEqual(204, (await stranger.TryAsync(HttpMethod.Delete, path)).Status);
            Assert.Equal(200, (await Ada.TryAsync(HttpMethod.Get, path)).Status);
        }

        Assert.Equal(404, (await Api.For("bob").TryAsync(HttpMethod.Get, paths[1])).Status);
        Assert.Empty((await stranger.GetAsync(Assignments)).Items());
        Assert.Empty((await stranger.GetAsync("/v1/plans")).Items());
        Assert.Empty(await UsedAsync(stranger.For("ada")));
    }

    [Fact]
    public async Task Erasing_a_user_removes_their_assignment_and_leaves_the_default_and_the_tenants_totals()
    {
        await BotAsync(Replies("Hello"));
        await TenantPlanAsync("""{"messages_per_day": 2}""");
        await PlanAsync("""{"messages_per_day": 9}""");
        await Api.PutAsync($"{Assignments}/default", Free);
        await CompleteAsync(Ada);

        await Api.DeleteAsync("/v1/users/ada");

        Assert.Empty((await Api.GetAsync(Assignments)).Items());
        Assert.Equal(["messages_per_day 0/9"], await UsedAsync(Ada));
        Assert.Equal(["messages_per_day 1/2"], await UsedAsync(Api));
    }

    [Fact]
    public async Task A_tenants_plan_is_shared_by_all_its_calls_and_only_the_operator_can_change_it()
    {
        await BotAsync(Replies("Hello"));
        await TenantPlanAsync("""{"messages_per_day": 2}""");
        await PlanAsync("""{"messages_per_day": 9}""");
        var (plan, assignment) = ($"/v1/plans/{Api.Tenant}", $"{Assignments}/tenants/{Api.Tenant}");
        var neighbour = await Stack.Operator.KeyAsync("models");

        await Api.PutAsync(plan, "{}");
        Reply[] lifts =
        [
            await Api.TryAsync(HttpMethod.Put, assignment, Free),
            await Api.TryAsync(HttpMethod.Delete, assignment),
            await Api.TryAsync(HttpMethod.Get, $"{Assignments}/tenants"),
            await neighbour.TryAsync(HttpMethod.Put, plan, "{}"),
            await Stack.Operator.For("ada").TryAsync(HttpMethod.Delete, assignment),
        ];
        Reply[] calls = [await SendAsync(Ada), await CompleteAsync(Api), await CompleteAsync(Ada)];

        Assert.All(lifts, refusal => Assert.Equal(403, refusal.Status));
        Assert.Equal((409, "plan_in_use"), (await Stack.Operator.TryAsync(HttpMethod.Delete, plan)).Problem);
        Assert.Equal([(200, null), (200, null), (429, "plan_exceeded")], calls.Select(Outcome));
        Assert.Equal(["messages_per_day 2/2"], await UsedAsync(Api));
        Assert.Equal(["messages_per_day 1/9"], await UsedAsync(Ada));
        Assert.Empty(await UsedAsync(Api.For("bob")));

        await Stack.Operator.DeleteAsync(assignment);
        Assert.Equal(200, (await CompleteAsync(Ada)).Status);
    }
}
