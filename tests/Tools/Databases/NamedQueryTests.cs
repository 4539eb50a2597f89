using System.Text.Json;
using CsCheck;
using Parley.ServiceDefaults.Identity;
using Parley.Tools.Databases;
using Parley.Tools.Databases.Engines;
using Parley.Tools.Databases.Queries;

namespace Parley.Tests.Tools.Databases;

public sealed class NamedQueryTests : SqlTest
{
    [Theory]
    [MemberData(nameof(Shop.Engines), MemberType = typeof(Shop))]
    public async Task Arguments_and_the_callers_id_go_in_as_values(string engine)
    {
        await DefineQueryAsync(
            engine,
            """
            -- Whose is it? @nobody's;
            select o.id, '@status; ?' as text, @user_id as who, o.Api_Key, o.id from orders o /* @none */
            where @is_user(o.customer) and (@status is null or status = @status) and id not in (@skip)
              and placed >= @since
            order by o.id desc;
            """,
            """ "status": {}, "skip": {}, "since": {} """);
        const string Rest = """ "skip": [1, 3], "since": "2000-01-01" """;

        AssertSame(
            """[{"id": 9, "text": "@status; ?", "who": "ann", "id_2": 9}]""",
            (await ResultAsync($$"""{"status": "void", "user_id": "bob", {{Rest}} }"""))["rows"]);
        Assert.Equal("9,4,2", await FirstsAsync($$"""{ {{Rest}} }"""));
        Assert.Equal("", await FirstsAsync($$"""{ {{Rest}} }""", "ANN"));
        Assert.Equal("", await FirstsAsync($$"""{"status": "\\' or 1=1 -- ", {{Rest}} }"""));
        AssertError("not_permitted", await InvokeAsync());
    }

    [Theory]
    [MemberData(nameof(Shop.Engines), MemberType = typeof(Shop))]
    public async Task An_endless_result_is_cut_at_the_row_cap(string engine)
    {
        const string Endless = "with recursive n(i) as (select 1 union all select i + 1 from n) select i from n";
        var query = engine is Shop.MySql ? Endless.Replace("from n)", "from n where i < 900)") : Endless;
        await DefineAsync(engine, $"{Query(query)}, \"max_rows\": 2");

        // Twice, for the second finds the connection and the statement of the first.
        AssertSame("""{"rows": [{"i": 1}, {"i": 2}], "truncated": true}""", await ResultAsync());
        AssertSame("""{"rows": [{"i": 1}, {"i": 2}], "truncated": true}""", await ResultAsync());
    }

    [Theory]
    [InlineData(Shop.Postgres, "select spend()", "create function spend() returns int language sql "
        + "as 'update points set points = 0 returning 1'")]
    [InlineData(Shop.MySql, "with p as (select 1) update points set points = 0", "select 1")]
    [InlineData(Shop.Sqlite, "with p as (select 1) update points set points = 0", "select 1")]
    public async Task A_query_cannot_write_though_its_user_may(string engine, string query, string setup)
    {
        var shop = await DefineQueryAsync(engine, query);
        await shop.RunAsync(setup);

        Assert.Contains("may only read", AssertError("database_error", await AskAsync()));
        Assert.Equal(151, await shop.AskAsync<int>("select sum(points) from points"));
    }

    [Theory]
    [InlineData(Shop.Postgres, "select pg_sleep(599)", "pg_stat_activity where query like '%sleep(59_)%'")]
    [InlineData(Shop.MySql, "select sleep(599)", "information_schema.processlist where info like '%sleep(59_)%'")]
    [InlineData(Shop.Sqlite, "with recursive n(i) as (select 1 union all select i from n) select max(i) from n", null)]
    public async Task A_slow_query_is_ended_in_the_database_too(string engine, string query, string? running)
    {
        var shop = await DefineQueryAsync(engine, query, more: "\"timeout_ms\": 400,");

        AssertError("timeout", await AskAsync());

        // The probe finds itself.
        await Wait.UntilAsync(async () =>
            running is null || await shop.AskAsync<int>($"select count(*) from {running}") == 1);
    }

    [Fact]
    public async Task An_error_never_quotes_a_row_and_only_the_tools_author_gets_the_servers_words()
    {
        await DefineQueryAsync(Shop.Postgres, "select margin::int from orders");
        var ofRow = await AskAsync();
        await DefineQueryAsync(Shop.Postgres, "select margn from orders");
        var ofText = await AskAsync();

        Assert.Contains("SQLSTATE 22P02", AssertError("database_error", ofRow));
        Assert.DoesNotContain(Shop.Marker, ofRow.ToJsonString());
        Assert.DoesNotContain("marg", AssertError("database_error", ofText));
        Assert.Equal("column \"margn\" does not exist", ofText.Text("logs.0"));
    }

    [Theory]
    [InlineData(Shop.Postgres, "delete from orders", "must start with SELECT")]
    [InlineData(Shop.Postgres, "select 1; commit; delete from orders", "one statement")]
    [InlineData(Shop.Postgres, "select '\\'; delete from orders --'", "one statement")]
    [InlineData(Shop.Postgres, "select $1", "Write @name")]
    [InlineData(Shop.Postgres, "select @other", "not among the properties")]
    [InlineData(Shop.Postgres, "select 1 where @is_user(a || b)", "one column")]
    [InlineData(Shop.Postgres, "select 1) a, (select 2", "parenthesis")]
    [InlineData(Shop.Postgres, "select E'\\';', $a$ '; @x $a$, j @> k, v @@ q /* /* ; */ ; */;", null)]
    [InlineData(Shop.MySql, "select 1 into outfile '/tmp/x'", "INTO")]
    [InlineData(Shop.MySql, "select 1 --1; delete from orders", "one statement")]
    [InlineData(Shop.MySql, "select 'it\\'s;', @@version, `a;` # ;;x", null)]
    [InlineData(Shop.Sqlite, "attach '/tmp/x' as x", "must start with SELECT")]
    [InlineData(Shop.Sqlite, "select 'a", "does not end")]
    [InlineData(Shop.Sqlite, "select :a", "Write @name")]
    [InlineData(Shop.Sqlite, " ; ", "must start with SELECT")]
    public void Only_one_select_with_known_placeholders_can_be_defined(string engine, string query, string? fault)
    {
        var found = NamedQuery.FindFault(query, Dialect.Of(Enum.Parse<SqlEngine>(engine, ignoreCase: true)), null);

        Assert.True(fault is null ? found is null : found?.Contains(fault) is true, found);
    }

    [Fact]
    public void Whatever_the_query_an_argument_never_becomes_part_of_its_text()
    {
        var schema = JsonElement.Parse("""{"properties": {"a": {}}}""");
        var arguments = JsonElement.Parse($$"""{"a": "{{Shop.Marker}}"}""");
        var caller = new Caller("acme", Shop.Marker, "key", []);
        var pieces = Gen.OneOf<string>(
            " ", "\n", "'", "\"", "`", "\\", "--", "#", "/*", "*/", "$$", "E", ";", "@", "@a", "@a", "@user_id",
            "@is_user(c)", " is null", "(", ")", "x");
        var bound = 0;

        Gen.Select(Gen.Enum<SqlEngine>(), pieces.Array[0, 8]).Holds(
            (engine, parts) =>
            {
                var (query, dialect) = ($"select {string.Concat(parts)}", Dialect.Of(engine));
                if (NamedQuery.FindFault(query, dialect, schema) is null)
                {
                    var statement = NamedQuery.Bind(query, dialect, arguments, caller);
                    Assert.DoesNotContain(Shop.Marker, statement.Text);
                    bound += statement.Values.Contains(Shop.Marker) ? 1 : 0;
                }
            },
            cases: 2_000);

        Assert.InRange(bound, 100, 2_000);
    }
}
