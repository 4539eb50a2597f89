using System.Text.Json;
using System.Text.Json.Nodes;

namespace Parley.Tests.Tools;

public sealed class CalculatorTests : ToolTest
{
    private const string Calculator = "calculator";

    [Theory]
    [InlineData("2 + 3 * (4 - 1)", 11)]
    [InlineData("10 - 4 - 3", 3)]
    [InlineData("-2 ^ 2 + 2 ** 3 ** 2", 508)]
    [InlineData("2 ^ -1 × 010 ÷ 2", 2.5)]
    [InlineData("0.1 + .2", 0.3)]
    [InlineData("1.5e3 % 7", 2)]
    [InlineData("Math.sqrt(16) + max(1, 2, 3) + round(Math.PI) + ln(e) + cos(0)", 12)]
    [InlineData("9007199254740990 + 1", 9007199254740991)]
    public async Task It_evaluates_arithmetic(string expression, double value) =>
        Assert.Equal(value, (double)(await CalculateAsync(expression))["result"]!);

    [Theory]
    [InlineData("1 / 0", "not a finite number")]
    [InlineData("(1 + 2", "Expected \")\", but found the end")]
    [InlineData("1,000 + 1", "Expected an operator, but found \",\"")]
    [InlineData("round(2.567, 2)", "round takes 1 argument(s), not 2")]
    [InlineData("constructor(1)", "found \"constructor\"")]
    [InlineData("", "Expected a number")]
    public async Task It_says_what_it_cannot_evaluate(string expression, string why) =>
        Assert.Contains(why, AssertError("script_error", await CalculateAsync(expression)));

    [Fact]
    public async Task A_tenants_own_tool_takes_its_name_until_that_is_deleted()
    {
        const string Own = $"/v1/tools/{Calculator}";
        await Api.PutAsync(Own, Script("const run = () => 'own'"));

        Assert.Equal("own", (await CalculateAsync("1 + 1")).Text("result"));
        var listed = (await Api.GetAsync("/v1/tools")).Items();
        Assert.False((bool)Assert.Single(listed, tool => tool.Text("name") == Calculator)["built_in"]!);
        var underWay = await Rpc.InvokeAsync(
            new() { Name = Calculator, Version = 0, Arguments = """{"expression": "1 + 1"}""" }, AsService());
        Assert.Equal("2", underWay.Result);

        await Api.DeleteAsync(Own);
        Assert.Equal(2, (int)(await CalculateAsync("1 + 1"))["result"]!);
        Assert.Equal((409, "built_in"), (await Api.TryAsync(HttpMethod.Delete, Own)).Problem);
    }

    private Task<JsonNode> CalculateAsync(string expression) =>
        InvokeAsync(JsonSerializer.Serialize(new { expression }), Calculator);
}
