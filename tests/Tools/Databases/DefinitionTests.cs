namespace Parley.Tests.Tools.Databases;

public sealed class DefinitionTests : SqlTest
{
    private const string Any = """ "tables": {"t": {"columns": ["a"]}} """;

    [Fact]
    public async Task The_parameters_come_from_the_allow_list_and_name_nothing_else()
    {
        await DefineAsync(Shop.Postgres, $$""" "operators": ["eq", "gt"], "tables": { {{Orders}} } """);

        var tool = await Api.GetAsync(Route);
        var again = await Api.PutAsync(Route, tool.ToJsonString());

        var fields = tool.At("parameters.properties");
        AssertJson("""["orders"]""", fields.At("table.enum"));
        AssertJson("""["id", "status", "total", "placed", "note"]""", fields.At("columns.items.enum"));
        AssertJson("""["eq", "gt"]""", fields.At("filters.items.properties.operator.enum"));
        Assert.DoesNotContain("customer", fields!.ToJsonString());
        Assert.DoesNotContain(Shop.User, tool.ToJsonString());
        Assert.Equal(("read", false, 1), (tool.Text("effect"), (bool)tool["approval"]!, (int)again["version"]!));
    }

    [Fact]
    public async Task A_bad_definition_is_refused_by_field()
    {
        var shop = await Shop.OnAsync(Shop.Postgres);
        (string Sql, string Field, string Reason)[] cases =
        [
            (""" "tables": {"t": {"columns": ["a", "Reset_TOKEN"]}} """, "sql.tables.t.columns[1]", "ends in _token"),
            (""" "tables": {"t": {"columns": ["*"]}} """, "sql.tables.t.columns[0]", "cannot be *"),
            (""" "tables": {"t": {"columns": [null]}} """, "sql.tables.t.columns[0]", "must be a name"),
            (""" "tables": {"t": null} """, "sql.tables.t.columns", "must list"),
            (""" "tables": {"t": {"columns": ["a"], "scopes": {}}} """, "sql.tables.t.scopes", "is not a field"),
            (""" "tables": {"t": {"columns": ["a"], "scope": {}}} """, "sql.tables.t.scope", "must map"),
            (""" "tables": {"a.b.c": {"columns": ["a"]}} """, "sql.tables.a.b.c", "must be a name"),
            ($$""" {{Any}}, "scope": {"a": "user_id"} """, "sql.scope", "is not a field"),
            ($""" {Any}, "max_rows": 0 """, "sql.max_rows", "from 1"),
            ($""" {Any}, "ca_certificate": "/etc/ca.pem" """, "sql.ca_certificate", "PEM"),
            ($""" {Any}, "query": "select 1" """, "sql", "exactly one of"),
            (""" "query": "select @a" """, "sql.query", "uses @a"),
            (""" "schema_of": "calculator" """, "sql.schema_of", "has tables"),
        ];

        foreach (var (sql, field, reason) in cases)
        {
            Assert.Contains(reason, await RefusalAsync(field, await DefinitionAsync(shop, sql)));
        }

        Assert.Contains("from the caller", await RefusalAsync("sql.query", await DefinitionAsync(
            shop, Query("select @user_id"), """ "parameters": {"properties": {"user_id": {}}}, """)));
    }

    [Fact]
    public async Task Another_tenant_can_use_neither_the_secret_nor_the_file_nor_the_schema()
    {
        var server = await DefinitionAsync(await DefineTablesAsync(Shop.Postgres), Any);
        var file = await DefinitionAsync(await CopyAsync(ToolRoots.Of(Api.Tenant)), Any);
        await Api.PutAsync("/v1/tools/mine", file);
        var other = await Stack.NewTenantAsync();

        foreach (var definition in (string[])[server, file, """{"kind": "sql", "sql": {"schema_of": "subject"}}"""])
        {
            var reply = await other.TryAsync(HttpMethod.Put, "/v1/tools/theirs", definition);
            Assert.Matches("^sql.(secret|file|schema_of)$", Assert.Single(reply.Json["errors"]!.AsObject()).Key);
        }
    }

    [Fact]
    public async Task A_file_must_be_under_a_root_and_not_behind_a_link_or_among_Parleys_data()
    {
        var (mine, data) = (await CopyAsync(ToolRoots.Of(Api.Tenant)), await CopyAsync(ToolRoots.Data));
        await Api.PutAsync(Route, await DefinitionAsync(mine, Query("select count(*) from points")));
        Assert.Equal("3", await FirstsAsync());

        File.Delete(mine.Database);
        Assert.Contains("missing", AssertError("connection_failed", await AskAsync()));
        await File.WriteAllTextAsync(mine.Database, "This is no database, though it is long enough.", Cancellation);
        Assert.Contains("is no database", AssertError("database_error", await AskAsync()));
        File.Delete(mine.Database);
        File.CreateSymbolicLink(mine.Database, data.Database);
        AssertError("folder_not_allowed", await AskAsync());

        string[] paths = [mine.Database, data.Database, "shop.db", ":memory:", $"file:{data.Database}"];
        foreach (var path in paths)
        {
            var definition = await DefinitionAsync(mine with { Database = path }, Any);
            Assert.Contains("PARLEY_TOOL_ROOTS", await RefusalAsync("sql.file", definition));
        }
    }

    [Theory]
    [InlineData("pragma encoding = 'UTF-16be'")]
    [InlineData("pragma journal_mode = wal")]
    public async Task A_file_is_read_however_it_was_saved(string pragma)
    {
        var path = Path.Combine(ToolRoots.Of(Api.Tenant), "é ;'#?.db");
        var file = new Shop(Shop.Sqlite, $"Data Source=\"{path}\";Pooling=false", Port: 0, path);
        await file.RunAsync($"{pragma}; create table t (a text, who); insert into t values ('é😀', 7), ('b', '07')");
        await Api.PutAsync(Route, await DefinitionAsync(
            file, """ "tables": {"t": {"columns": ["a"], "scope": {"who": "user_id"}}} """));

        Assert.Equal("é😀", await FirstsAsync("""{"table": "t"}""", "7"));
    }

    private async Task<Shop> CopyAsync(string folder)
    {
        var (shop, path) = (await Shop.OnAsync(Shop.Sqlite), Path.Combine(folder, $"{Api.Tenant}.db"));
        await shop.RunAsync($"vacuum into '{path}'");
        return shop with { Database = path };
    }
}
