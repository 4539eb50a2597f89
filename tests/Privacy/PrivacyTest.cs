using System.Text.Json.Nodes;
using Dapper;
using Npgsql;
using Parley.Tests.Agents;

namespace Parley.Tests.Privacy;

public abstract class PrivacyTest : AgentTest
{
    /// <summary>Returns the receipt.</summary>
    protected async Task<JsonNode> EraseAsync(string user)
    {
        var reply = await Api.TryAsync(HttpMethod.Delete, Person.PathOf(user));
        Assert.True(reply.Status == 200, reply.ToString());
        return reply.Json;
    }

    protected Task<JsonNode> CompletedAsync(JsonNode receipt) => Wait.ForAsync(
        () => Api.GetAsync($"/v1/erasures/{receipt.Text("id")}"), now => now.Text("status") == "completed");

    /// <summary>Quicker than the whole search, as it passes over the rows of other tests' tenants.</summary>
    protected Task<SortedDictionary<string, long>> TracesOfAsync(Person person) =>
        Residue.FindAsync(Stack, person.Marker, Api.Tenant);

    /// <summary>Runs SQL in which <c>@Tenant</c> is this tenant, and returns its one value.</summary>
    protected async Task<T?> SqlAsync<T>(string sql)
    {
        await using var database = new NpgsqlConnection(Stack.Postgres);
        return await database.ExecuteScalarAsync<T>(sql, new { Api.Tenant });
    }

    /// <summary>Until the tenant has no job that is due, and no model call under way.</summary>
    protected async Task UntilQuietAsync()
    {
        var jobs = await SqlAsync<string>(
            """
            select string_agg(format('select tenant from %I.jobs where run_at <= now()', schemaname), ' union all ')
            from pg_tables where tablename = 'jobs'
            """);
        await Wait.UntilAsync(() => SqlAsync<bool>(
            $"select @Tenant not in ({jobs} union all select tenant from inference.holds)"));
    }
}
