using System.Collections.Concurrent;
using System.Data.Common;
using Dapper;
using Microsoft.Data.Sqlite;
using MySqlConnector;
using Npgsql;

namespace Parley.Tests.Tools.Databases;

/// <summary>
/// The same small database on each engine, made once. Its owners' ids are alike in every way that some engine
/// overlooks, and whatever no tool may show holds <see cref="Marker"/>.
/// </summary>
public sealed record Shop(string Engine, string Admin, int Port, string Database)
{
    public const string Postgres = "postgresql";
    public const string MySql = "mysql";
    public const string Sqlite = "sqlite";

    public const string Marker = "MARKER";
    public const string User = "clerk";
    public const string Password = "p@ss;w/rd 'of' the clerk";

    private const string Rows = $"""
        insert into orders values
            (1, 'ann', 'open', 10.50, '2030-01-05', '50% off', '{Marker}', '{Marker}'),
            (2, 'ann', 'paid', 20.25, '2030-02-10', 'a_b', '{Marker}', '{Marker}'),
            (3, 'Ann', '{Marker}', 7001, '1999-01-01', '{Marker}', '{Marker}', '{Marker}'),
            (4, 'ann', 'paid', 5.25, '2030-03-15', null, '{Marker}', '{Marker}'),
            (5, 'ann ', '{Marker}', 7002, '1999-01-01', '{Marker}', '{Marker}', '{Marker}'),
            (6, 'ánn', '{Marker}', 7003, '1999-01-01', '{Marker}', '{Marker}', '{Marker}'),
            (7, 'bob', '{Marker}', 7004, '1999-01-01', '{Marker}', '{Marker}', '{Marker}'),
            (8, null, '{Marker}', 7005, '1999-01-01', '{Marker}', '{Marker}', '{Marker}'),
            (9, 'ann', 'void', 0, '2030-03-16', 'It''s Fine', '{Marker}', '{Marker}');
        create table orders_of_ann as select id, status, total, placed, note from orders where id in (1, 2, 4, 9);
        create table points (member integer, points integer);
        insert into points values (7, 70), (0, 1), (8, 80);
        create table staff (name varchar(20));
        insert into staff values ('{Marker}');
        create table notes (id integer, body text);
        """;

    private static readonly ConcurrentDictionary<string, Lazy<Task<Shop>>> Made = [];

    public static TheoryData<string> Engines => [Postgres, MySql, Sqlite];

    public static TheoryData<string> Servers => [Postgres, MySql];

    /// <summary>Of a user that may also write, so that only the tool stands in the way.</summary>
    public string Url => $"{Engine}://{User}:{Uri.EscapeDataString(Password)}@127.0.0.1:{Port}/{Database}";

    public static async Task<Shop> OnAsync(string engine)
    {
        var mySql = engine is MySql ? await MySqlServer.ConnectionStringAsync() : null;
        return await Made.GetOrAdd(engine, _ => new(() => MakeAsync(engine, mySql))).Value;
    }

    public async Task<T?> AskAsync<T>(string sql)
    {
        await using DbConnection connection = Engine switch
        {
            Postgres => new NpgsqlConnection($"{Admin};Pooling=false"),
            MySql => new MySqlConnection(Admin),
            _ => new SqliteConnection(Admin),
        };
        return await connection.ExecuteScalarAsync<T>(sql);
    }

    public Task RunAsync(string sql) => AskAsync<object>(sql);

    private static async Task<Shop> MakeAsync(string engine, string? mySql)
    {
        var shop = engine switch
        {
            Postgres => await OnPostgresAsync(),
            MySql => await OnMySqlAsync(mySql!),
            _ => OnSqlite(),
        };
        var lenient = engine switch
        {
            Postgres => "text collate lenient",
            MySql => "varchar(20) collate utf8mb4_general_ci",
            _ => "text collate nocase",
        };
        await shop.RunAsync($"""
            create table orders (
                id integer primary key, customer {lenient}, status varchar(20), total decimal(10, 2), placed date,
                note text, margin text, Api_Key text);
            {Rows}
            insert into notes values (1, '{new string('é', 5_000)}'), (2, 'short');
            """);
        return shop;
    }

    private static async Task<Shop> OnPostgresAsync()
    {
        var admin = new NpgsqlConnectionStringBuilder(await Stores.NewDatabaseAsync());
        var shop = new Shop(Postgres, admin.ConnectionString, admin.Port, admin.Database!);
        await shop.RunAsync($"""
            create role {User} login password $${Password}$$ in role pg_read_all_data, pg_write_all_data;
            create collation lenient (provider = icu, locale = 'und-u-ks-level1', deterministic = false);
            """);
        return shop;
    }

    private static async Task<Shop> OnMySqlAsync(string root)
    {
        var shop = new Shop(MySql, root, (int)new MySqlConnectionStringBuilder(root).Port, "shop");
        await shop.RunAsync($"""
            create database shop;
            create user {User} identified by "{Password}";
            grant all on shop.* to {User};
            """);
        return shop with { Admin = $"{root};Database=shop" };
    }

    private static Shop OnSqlite()
    {
        var file = Path.Combine(ToolRoots.AroundData, "shop.db");
        return new(Sqlite, $"Data Source={file};Pooling=false", Port: 0, file);
    }
}
