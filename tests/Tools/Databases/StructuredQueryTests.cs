namespace Parley.Tests.Tools.Databases;

public sealed class StructuredQueryTests : SqlTest
{
    [Theory]
    [MemberData(nameof(Shop.Engines), MemberType = typeof(Shop))]
    public async Task Each_operator_finds_the_same_rows_on_every_engine(string engine)
    {
        await DefineTablesAsync(engine);
        (string Column, string Operator, string Value, string Ids)[] cases =
        [
            ("status", "eq", "\"paid\"", "2,4"), ("status", "ne", "\"paid\"", "1,9"), ("status", "eq", "0", ""),
            ("total", "lt", "10.5", "4,9"), ("total", "lte", "\"10.50\"", "1,4,9"), ("id", "gt", "2.5", "4,9"),
            ("id", "lt", "1e15", "1,2,4,9"), ("placed", "gte", "\"2030-03-15\"", "4,9"),
            ("id", "in", "[1, 3, \"4\"]", "1,4"), ("status", "not_in", "[\"paid\", \"void\"]", "1"),
            ("note", "contains", "\"%\"", "1"), ("note", "contains", "\"_\"", "2"), ("note", "contains", "\"!\"", ""),
            ("note", "starts_with", "\"it's f\"", "9"), ("note", "eq", "\"\\\\' or 1=1 -- \"", ""),
            ("note", "is_null", "true", "4"), ("note", "not_null", "[]", "1,2,9"),
        ];

        foreach (var test in cases)
        {
            var ids = await FirstsAsync($$"""
                {"table": "orders", "order_by": [{"column": "id"}], "filters": [{"column": "{{test.Column}}",
                 "operator": "{{test.Operator}}", "{{(test.Value[0] is '[' ? "values" : "value")}}": {{test.Value}} }]}
                """);

            Assert.Equal(test, test with { Ids = ids });
        }
    }

    [Theory]
    [MemberData(nameof(Shop.Engines), MemberType = typeof(Shop))]
    public async Task Rows_are_chosen_grouped_sorted_and_paged(string engine)
    {
        await DefineTablesAsync(engine);

        var groups = await ResultAsync("""
            {"table": "orders", "group_by": ["status"], "limit": 2,
             "aggregates": [{"function": "count"}, {"function": "sum", "column": "total"},
                            {"function": "max", "column": "placed"}, {"function": "min", "column": "note"}],
             "order_by": [{"function": "sum", "column": "total", "direction": "desc"}]}
            """);
        var totals = await ResultAsync("""
            {"table": "orders", "aggregates": [{"function": "count_distinct", "column": "status"},
                                               {"function": "avg", "column": "total"}]}
            """);
        var either = await FirstsAsync("""
            {"table": "orders", "order_by": [{"column": "id", "direction": "desc"}], "offset": 1,
             "any_of": [{"column": "id", "operator": "lte", "value": 3}, {"column": "note", "operator": "is_null"}]}
            """);

        AssertSame(
            """
            {"truncated": true, "rows": [
              {"status": "paid", "count": 2, "sum_total": 25.5, "max_placed": "2030-03-15", "min_note": "a_b"},
              {"status": "open", "count": 1, "sum_total": 10.5, "max_placed": "2030-01-05", "min_note": "50% off"}]}
            """,
            groups);
        AssertSame("""{"rows": [{"count_distinct_status": 3, "avg_total": 9}], "truncated": false}""", totals);
        Assert.Equal("2,1", either);
        foreach (var direction in (string[])["asc", "desc"])
        {
            Assert.EndsWith(",4", await FirstsAsync(
                $$"""{"table": "orders", "order_by": [{"column": "note", "direction": "{{direction}}"}]}"""));
        }
    }

    [Theory]
    [MemberData(nameof(Shop.Engines), MemberType = typeof(Shop))]
    public async Task A_scope_matches_only_the_very_same_id(string engine)
    {
        const string Points = """{"table": "points"}""";
        const string Ids = """{"table": "orders", "order_by": [{"column": "id"}]}""";
        var shop = await DefineTablesAsync(
            engine, $$"""{{Orders}}, "points": {"columns": ["points"], "scope": {"member": "user_id"} }""");

        // The engine itself takes them for one.
        Assert.True(await shop.AskAsync<int>("select count(*) from orders where customer = 'ANN'") >= 5);
        Assert.Equal("1,2,4,9", await FirstsAsync(Ids, "ann"));
        Assert.Equal("3", await FirstsAsync(Ids, "Ann"));
        Assert.Equal("", await FirstsAsync(Ids, "ANN"));
        Assert.Equal("70", await FirstsAsync(Points, "7"));
        foreach (var user in (string[])["07", "7.0", "+7", "7abc", "abc", "99999999999999999999"])
        {
            Assert.Equal((user, ""), (user, await FirstsAsync(Points, user)));
        }

        Assert.Contains("acts for no user", AssertError("not_permitted", await InvokeAsync(Ids)));
    }

    [Fact]
    public async Task A_scope_can_be_the_tenant_and_the_user_at_once_on_any_type()
    {
        const string Id = "0b0e7c1a-52f3-4a4c-9d6e-1f2a3b4c5d6e";
        var shop = await DefineTablesAsync(Shop.Postgres, """
            "crm.Odd \"Name\"": {"columns": ["a \"b\""], "scope": {"org_key": "tenant", "who": "user_id"}}
            """);
        await shop.RunAsync($""""
            create extension citext;
            create schema crm;
            create table crm."Odd ""Name""" ("a ""b""" int, org_key citext, who uuid);
            insert into crm."Odd ""Name""" values
                (1, '{Api.Tenant}', '{Id}'), (2, upper('{Api.Tenant}'), '{Id}'), (3, '{Api.Tenant}', gen_random_uuid())
            """");
        const string All = """{"table": "crm.Odd \"Name\""}""";

        Assert.Equal("1", await FirstsAsync(All, Id));
        Assert.Equal("", await FirstsAsync(All, Id.ToUpperInvariant()));
        Assert.Equal("", await FirstsAsync(All, "ann"));
    }

    [Theory]
    [MemberData(nameof(Shop.Engines), MemberType = typeof(Shop))]
    public async Task A_name_that_the_table_lacks_means_nothing_else(string engine)
    {
        // SQLite would read the first as the string 'ann', and PostgreSQL the second as a function of the whole row.
        await DefineTablesAsync(engine, """
            "staff": {"columns": ["name"], "scope": {"ann": "user_id"}},
            "orders": {"columns": ["to_json"]}, "gone": {"columns": ["id"]}
            """);

        Assert.Contains("the scope column of staff.", await FaultAsync("staff"));
        Assert.Contains("the column to_json of orders.", await FaultAsync("orders"));
        Assert.Contains("the table gone.", await FaultAsync("gone"));

        async Task<string> FaultAsync(string table) =>
            AssertError("database_error", await AskAsync($$"""{"table": "{{table}}"}"""));
    }

    [Theory]
    [MemberData(nameof(Shop.Engines), MemberType = typeof(Shop))]
    public async Task Rows_and_cells_are_cut_to_their_caps_and_marked(string engine)
    {
        const string Tables = $$""" "tables": { {{Orders}}, "notes": {"columns": ["body"]} } """;
        await DefineAsync(engine, $""" {Tables}, "max_rows": 3, "max_cell_length": 12 """);
        await DefineAsync(engine, Tables, """ "max_result_bytes": 256, """, "small");

        var many = await ResultAsync("""{"table": "orders", "limit": 1e30}""");
        var rest = await ResultAsync("""{"table": "orders", "offset": 1}""");
        var cells = await ResultAsync("""{"table": "notes"}""");
        var small = await ResultAsync("""{"table": "orders"}""", name: "small");

        Assert.Equal((3, true), (many.Items("rows").Count, (bool)many["truncated"]!));
        Assert.Equal((3, false), (rest.Items("rows").Count, (bool)rest["truncated"]!));
        Assert.Equal((2, true), (small.Items("rows").Count, (bool)small["truncated"]!));
        AssertSame(
            """[{"body": {"truncated": true, "text": "éééééééééééé"}}, {"body": "short"}]""", cells["rows"]);
    }

    [Fact]
    public async Task A_query_that_makes_no_sense_is_told_what_to_change()
    {
        await DefineTablesAsync(Shop.MySql, $$"""{{Orders}}, "staff": {"columns": ["name"], "operators": ["eq"]}""");
        (string Query, string Advice)[] cases =
        [
            (""" "columns": ["name"] """, "\"columns\" takes only: id, status, total, placed, note."),
            (""" "where": "1=1" """, "not allowed"),
            (""" "columns": ["id"], "group_by": ["status"] """, "leave \"columns\" out"),
            (""" "group_by": ["status"], "order_by": [{"column": "id"}] """, "takes a column of group_by"),
            (""" "order_by": [{"function": "count"}] """, "needs group_by"),
            (""" "aggregates": [{"function": "sum"}] """, "need a column"),
            (""" "aggregates": [{"function": "sum", "column": "note"}] """, "need numbers"),
            (""" "filters": [{"column": "id", "operator": "in", "values": []}] """, "at least one"),
            (""" "filters": [{"column": "id", "operator": "eq"}] """, "needs one \"value\""),
            (""" "filters": [{"column": "id", "operator": "is_null", "value": false}] """, "takes no value"),
            (""" "filters": [{"column": "total", "operator": "eq", "value": "none"}] """, "must be a number"),
            (""" "filters": [{"column": "placed", "operator": "gt", "value": "01/02/2030"}] """, "a time such as"),
        ];

        foreach (var (query, advice) in cases)
        {
            var outcome = await AskAsync($$"""{"table": "orders", {{query}} }""");
            Assert.Contains(advice, AssertError("invalid_arguments", outcome));
        }

        Assert.Contains("\"filters.operator\" takes only: eq.", AssertError("invalid_arguments", await AskAsync(
            """{"table": "staff", "filters": [{"column": "name", "operator": "gt", "value": "a"}]}""")));
    }

    [Theory]
    [MemberData(nameof(Shop.Engines), MemberType = typeof(Shop))]
    public async Task A_schema_tool_shows_only_what_is_allowed(string engine)
    {
        const string Tables = """
            "operators": ["eq", "in"], "tables": {"orders":
              {"columns": ["status"], "scope": {"customer": "user_id"}, "description": "One for each purchase"}}
            """;
        await DefineAsync(engine, Tables, """ "access": {"users": ["ann"]}, """);
        await Api.PutAsync("/v1/tools/schema", new { kind = "sql", sql = new { schema_of = Name } });
        var type = engine is Shop.Postgres ? "character varying" : "varchar";

        AssertSame(
            $$"""
            {"max_rows": 100, "tables": [{
              "name": "orders", "description": "One for each purchase", "operators": ["eq", "in"],
              "columns": [{"name": "status", "type": "{{type}}(20)"}],
              "own_rows_only": true}]}
            """,
            await ResultAsync(name: "schema"));
        AssertError("invalid_arguments", await AskAsync("""{"table": "staff"}""", name: "schema"));
        AssertError("tool_not_found", await AskAsync(user: "bob", name: "schema"));
    }
}
