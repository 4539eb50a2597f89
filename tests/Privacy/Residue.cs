using System.Text;
using Dapper;
using Npgsql;
using StackExchange.Redis;

namespace Parley.Tests.Privacy;

/// <summary>Looks for a word in all that a stack has stored. It knows no table, column or key by name.</summary>
internal static class Residue
{
    /// <summary>How many values hold it, by "schema.table.column" and by "redis:kind".</summary>
    public static async Task<SortedDictionary<string, long>> FindAsync(Stack stack, string word, string? tenant = null)
    {
        var settings = stack.Gateway.Settings;
        SortedDictionary<string, long> found = new(StringComparer.Ordinal);
        await InPostgresAsync(settings["ConnectionStrings__postgres"], word, tenant, found);
        await InRedisAsync(settings["ConnectionStrings__redis"], word, found);
        return found;
    }

    private static async Task InPostgresAsync(
        string address, string word, string? tenant, SortedDictionary<string, long> found)
    {
        await using var database = new NpgsqlConnection($"{address};Command Timeout=120");

        // Any type has a form as text. Bytes are hexadecimal there, so an array of them is searched for that.
        var searches = await database.QueryAsync<string>(
            """
            select format('select unnest(array[%s]), unnest(array[%s]) from %s %s',
                string_agg(quote_literal(attrelid::regclass || '.' || attname), ', '),
                string_agg(format(
                    case atttypid
                        when 'bytea'::regtype then 'count(*) filter (where position(@bytes in %I) > 0)'
                        when 'bytea[]'::regtype then 'count(*) filter (where strpos(%I::text, @hex) > 0)'
                        else 'count(*) filter (where strpos(%I::text, @word) > 0)' end,
                    attname), ', '),
                attrelid::regclass,
                case when @narrow and bool_or(attname = 'tenant') then 'where tenant = @tenant' end)
            from pg_attribute join pg_class on pg_class.oid = attrelid
            where relkind in ('r', 'm') and attnum > 0 and not attisdropped and relpersistence <> 't'
              and relnamespace not in ('pg_catalog'::regnamespace, 'information_schema'::regnamespace)
            group by attrelid
            """,
            new { narrow = tenant is not null });
        var bytes = Encoding.UTF8.GetBytes(word);
        foreach (var search in searches)
        {
            var counts = await database.QueryAsync<(string Place, long Count)>(
                search, new { word, tenant, bytes, hex = Convert.ToHexStringLower(bytes) });
            foreach (var (place, count) in counts.Where(column => column.Count > 0))
            {
                found[place] = count;
            }
        }
    }

    private static async Task InRedisAsync(string address, string word, SortedDictionary<string, long> found)
    {
        await using var connection = await ConnectionMultiplexer.ConnectAsync($"{address},asyncTimeout=120000");
        var redis = connection.GetDatabase();
        var keys = await connection.GetServers().Single().KeysAsync().Distinct().ToListAsync();
        var values = await Task.WhenAll(keys.Select(async key => await redis.KeyTypeAsync(key) switch
        {
            RedisType.None => [],
            RedisType.String => [await redis.StringGetAsync(key)],
            RedisType.List => await redis.ListRangeAsync(key),
            RedisType.Set => await redis.SetMembersAsync(key),
            RedisType.SortedSet => await redis.SortedSetRangeByRankAsync(key),
            RedisType.Hash => [.. await redis.HashKeysAsync(key), .. await redis.HashValuesAsync(key)],
            var other => throw new NotSupportedException($"{key} is a {other}, which this search cannot read."),
        }));
        foreach (var (key, parts) in keys.Select(key => key.ToString()).Zip(values))
        {
            var texts = parts.Select(part => Encoding.UTF8.GetString((byte[]?)part ?? []));
            if (texts.Append(key).Any(text => text.Contains(word, StringComparison.Ordinal)))
            {
                var place = $"redis:{key.Split(':').ElementAtOrDefault(1)}";
                found[place] = found.GetValueOrDefault(place) + 1;
            }
        }
    }
}
