using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;
using Parley.ServiceDefaults.Errors;
using Parley.ServiceDefaults.Privacy;

namespace Parley.Tests.ServiceDefaults;

public sealed class ErasureWatchTests : ReplicaTest
{
    private static readonly Erasure Ada = new("erasure_1", "acme", "ada");

    [Fact]
    public async Task A_pass_waits_for_the_work_and_the_caches_of_another_replica()
    {
        var cache = new Cache { ("acme", "ada"), ("acme", "bob"), ("other", "ada") };
        var (here, there) = (await ReplicaAsync([]), await ReplicaAsync(cache));
        await here.QueryAsync<int>("create table notes (tenant text, user_id text)");
        var (stopped, neighbourStopped) = (Gate(), Gate());
        using var neighbour = there.Get<OpenWork>().Begin("other", "ada", neighbourStopped.SetResult);
        var work = there.Get<OpenWork>().Begin("acme", "ada", stopped.SetResult);

        var pass = here.Get<UserErasure>().PassAsync(Ada, Cancellation);
        await Passed(stopped);
        await there.QueryAsync<int>("insert into notes values ('acme', 'ada'), ('acme', ''), ('other', 'ada')");
        work!.Dispose();

        Assert.Equal(new() { ["notes"] = 1, ["entries"] = 1 }, await pass);
        Assert.Equal([("acme", "bob"), ("other", "ada")], cache);
        Assert.Equal(2, (await here.QueryAsync<string>("select tenant from notes")).Count);
        Assert.False(neighbourStopped.Task.IsCompleted);
    }

    [Fact]
    public async Task What_was_read_before_an_erasure_cannot_be_written_after_it_even_by_a_new_replica()
    {
        var before = DateTime.UtcNow.AddSeconds(-1);
        await (await ReplicaAsync([])).Get<UserErasure>().PassAsync(Ada, Cancellation);
        var erased = (await ReplicaAsync([])).Get<ErasedUsers>();

        var refusal = Assert.Throws<ProblemException>(() => erased.Guard("acme", "ada", readAt: before));
        using var afresh = erased.Guard("acme", "ada", readAt: DateTime.UtcNow);
        using var other = erased.Guard("acme", "bob", readAt: before);

        Assert.Equal((409, "user_erased"), (refusal.Status, refusal.Code));
    }

    private Task<WebApplication> ReplicaAsync(Cache cache) =>
        StartAsync(builder => builder.AddUserData().AddSingleton<IUserCache>(cache));

    private sealed class Cache : List<(string Tenant, string User)>, IUserCache
    {
        public string Kind => "entries";

        public Task<int> ForgetAsync(IsErased isErased, CancellationToken cancellation) =>
            Task.FromResult(RemoveAll(entry => isErased(entry.Tenant, entry.User)));
    }
}
