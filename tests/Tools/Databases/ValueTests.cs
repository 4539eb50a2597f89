namespace Parley.Tests.Tools.Databases;

public sealed class ValueTests : SqlTest
{
    private static readonly Dictionary<string, (string Type, string Literal, string Json)[]> Samples = new()
    {
        [Shop.Postgres] =
        [
            ("numeric", "123456789012345678901234567890.12", "123456789012345678901234567890.12"),
            ("bigint", "9007199254740993", "9007199254740993"), ("real", "0.1", "0.1"), ("float8", "'NaN'", "\"NaN\""),
            ("boolean", "true", "true"), ("text", "null", "null"), ("text", "'\"é😀\\'", "\"\\\"é😀\\\\\""),
            ("timestamptz", "'2030-01-31 10:00+01'", "\"2030-01-31T09:00:00+00:00\""),
            ("timestamp", "'2030-01-31 09:00:00.5'", "\"2030-01-31T09:00:00.5\""),
            ("date", "'infinity'", "\"infinity\""), ("interval", "'1 day 2 hours'", "\"P1DT2H\""),
            ("bytea", "'\\x00ff'", """{"base64": "AP8="}"""), ("jsonb", """'{"a": [1]}'""", """{"a": [1]}"""),
            ("int[]", "'{{1,2},{3,null}}'", "[[1, 2], [3, null]]"), ("inet", "'192.0.2.1'", "\"192.0.2.1\""),
        ],
        [Shop.MySql] =
        [
            ("decimal(40, 2)", "123456789012345678901234567890.12", "123456789012345678901234567890.12"),
            ("bigint unsigned", "18446744073709551615", "18446744073709551615"), ("float", "0.1", "0.1"),
            ("boolean", "true", "1"), ("bit(3)", "5", "5"), ("year", "2030", "2030"), ("text", "null", "null"),
            ("char(36)", "'é😀'", "\"é😀\""), ("enum('a', 'b')", "'b'", "\"b\""),
            ("timestamp", "'2030-01-31 10:00:00+01:00'", "\"2030-01-31T09:00:00+00:00\""),
            ("datetime(3)", "'2030-01-31 09:00:00.5'", "\"2030-01-31T09:00:00.5\""), ("date", "'0000-00-00'", "null"),
            ("time", "'-100:30:00'", "\"-100:30:00\""), ("blob", "x'00ff'", """{"base64": "AP8="}"""),
            ("json", """'{"a": [1]}'""", """{"a": [1]}"""),
        ],
        [Shop.Sqlite] =
        [
            ("integer", "9007199254740993", "9007199254740993"), ("real", "0.1", "0.1"), ("text", "null", "null"),
            ("real", "9e999", "\"Infinity\""), ("integer", "'not one'", "\"not one\""), ("text", "''", "\"\""),
            ("text", "'é😀' || char(0)", "\"é😀\\ufffd\""), ("blob", "x'00ff'", """{"base64": "AP8="}"""),
            ("json", """'{"a": [1]}'""", """{"a": [1]}"""), ("json", "'{'", "\"{\""),
        ],
    };

    [Theory]
    [MemberData(nameof(Shop.Engines), MemberType = typeof(Shop))]
    public async Task Each_type_comes_out_as_sensible_json(string engine)
    {
        var samples = Samples[engine].Select((sample, at) => (Name: $"c{at}", sample.Type, sample.Literal, sample.Json))
            .ToList();
        var columns = string.Join(", ", samples.Select(sample => $"\"{sample.Name}\""));
        var shop = await DefineTablesAsync(engine, $$""" "samples": {"columns": [{{columns}}]} """);
        await DefineAsync(engine, Query("select * from samples"), name: "named");
        await shop.RunAsync($"""
            {(engine is Shop.MySql ? "set sql_mode = '';" : "")}
            create table samples ({string.Join(", ", samples.Select(sample => $"{sample.Name} {sample.Type}"))});
            insert into samples values ({string.Join(", ", samples.Select(sample => sample.Literal))})
            """);
        var row = $"{{{string.Join(", ", samples.Select(sample => $"\"{sample.Name}\": {sample.Json}"))}}}";

        AssertSame(row, (await ResultAsync("""{"table": "samples"}""")).At("rows.0"));
        AssertSame(row, (await ResultAsync(name: "named")).At("rows.0"));
    }

    [Theory]
    [InlineData(Shop.Postgres, "timestamptz", "bytea", "'\\x00ff'", "mood", "create type mood as enum ('sad', 'ok');")]
    [InlineData(Shop.MySql, "datetime", "binary(2)", "x'00ff'", "enum('sad', 'ok')", "")]
    public async Task A_filter_takes_a_value_as_a_result_gives_it(
        string engine, string time, string binary, string bytes, string choice, string setup)
    {
        var zone = engine is Shop.Postgres ? "Z" : "";
        var shop = await DefineTablesAsync(engine, """ "typed": {"columns": ["id", "at", "raw", "mood", "done"]} """);
        await shop.RunAsync($"""
            {setup}
            create table typed (id bigint, at {time}, raw {binary}, mood {choice}, done boolean);
            insert into typed values (9007199254740993, '2030-01-31 09:00:00{zone}', {bytes}, 'ok', true),
                (9007199254740992, '2030-01-31 10:00:00{zone}', null, 'sad', false);
            """);
        (string, string)[] filters =
        [
            ("id", "9007199254740993"), ("at", "\"2030-01-31T10:00:00+01:00\""), ("raw", "\"AP8=\""),
            ("mood", "\"ok\""), ("done", "true"),
        ];

        foreach (var (column, value) in filters)
        {
            Assert.Equal("9007199254740993", await FirstsAsync($$"""
                {"table": "typed", "filters": [{"column": "{{column}}", "operator": "eq", "value": {{value}} }]}
                """));
        }
    }
}
