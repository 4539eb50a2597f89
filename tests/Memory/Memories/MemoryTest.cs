using System.Text.Json.Nodes;
using Npgsql;
using MemoriesClient = Parley.Contracts.Memories.Memories.MemoriesClient;

namespace Parley.Tests.Memory.Memories;

/// <summary>A tenant with the user <c>ann</c>.</summary>
public abstract class MemoryTest : StackTest
{
    protected const string Memories = "/v1/memories";

    protected Api Ann => Api.For("ann");

    protected MemoriesClient Rpc => new(Stack.Channel("memory"));

    protected static async Task<string> StoreAsync(Api api, string text, string? agent = null) =>
        (await api.PostAsync(Memories, new { text, agent })).Text("id");

    protected static async Task<List<string>> RecallAsync(Api api, string query, string? agent = null) =>
        TextsOf(await api.PostAsync($"{Memories}/search", new { query, agent }));

    protected static async Task<List<string>> ListAsync(Api api, string query = "") =>
        TextsOf(await api.GetAsync(Memories + query));

    protected static List<string> TextsOf(JsonNode list) => list.Items().ConvertAll(memory => memory.Text("text"));

    /// <summary>The tables of Memory and Retrieval in which one of this tenant's rows holds the word.</summary>
    protected async Task<string> TablesWithAsync(string word)
    {
        var tables = await SqlAsync(
            """
            select table_schema || '.' || table_name from information_schema.columns
            where table_schema in ('memory', 'retrieval') and column_name = 'tenant' and $1 <> ''
            """);
        var holding = await SqlAsync(string.Join(" union ", tables.Select(table =>
            $"select '{table}' from {table} as held where tenant = $1 and held::text like '%{word}%'")));
        return string.Join(' ', holding.Order(StringComparer.Ordinal));
    }

    protected Task UntilErasedAsync(string word) => Wait.ForAsync(() => TablesWithAsync(word), tables => tables is "");

    /// <summary>Runs a statement in which $1 is the tenant, and returns its first column.</summary>
    protected async Task<List<string>> SqlAsync(string sql)
    {
        await using var database = NpgsqlDataSource.Create(Stack.Postgres);
        await using var command = database.CreateCommand(sql);
        command.Parameters.AddWithValue(Api.Tenant);
        await using var reader = await command.ExecuteReaderAsync(Cancellation);
        List<string> values = [];
        while (await reader.ReadAsync(Cancellation))
        {
            values.Add(reader.GetString(0));
        }

        return values;
    }
}

public sealed class MemorySettings : ISharedSettings
{
    public IEnumerable<(string Name, string Value)> Settings => [("PARLEY_MEMORY_SWEEP_SECONDS", "1")];
}
