using System.Text.Json;
using Parley.ServiceDefaults.Errors;
using Parley.Tools.Http;

namespace Parley.Tests.Tools.Http;

public sealed class PickTests
{
    private static readonly JsonElement Order = JsonElement.Parse("""
        {"id": 7, "@odata.count": 2, "buyer": {"name": "Ada", "card": "4242"},
         "items": [{"sku": "a", "price": 1}, {"sku": "b"}], "rows": [[1, 2], [3, 4]]}
        """);

    [Theory]
    [InlineData(""" "buyer.name" """, "\"Ada\"")]
    [InlineData(""" "items.price" """, "[1,null]")]
    [InlineData(""" "$.items[*].sku" """, """["a","b"]""")]
    [InlineData(""" "rows[][1]" """, "[2,4]")]
    [InlineData(""" "items[5].sku" """, "null")]
    [InlineData(""" "@odata\\.count" """, "2")]
    [InlineData("""{"who": "buyer.name", "none": "id.x"}""", """{"who":"Ada","none":null}""")]
    [InlineData("""["id", "buyer.name", "missing"]""", """{"id":7,"buyer":{"name":"Ada"}}""")]
    [InlineData("""["items[].sku", "items[0].price"]""", """{"items":[{"sku":"a","price":1},{"sku":"b"}]}""")]
    [InlineData("""["rows[1]"]""", """{"rows":[[3,4]]}""")]
    public void A_pick_gives_only_what_its_paths_name(string pick, string expected)
    {
        var errors = new FieldErrors();
        Pick.Check(JsonElement.Parse(pick), errors);
        errors.ThrowIfAny();

        Assert.Equal(expected, Pick.From(Order, JsonElement.Parse(pick)));
    }

    [Fact]
    public void Paths_that_overlap_do_not_multiply_a_large_response()
    {
        var response = JsonSerializer.SerializeToElement(new { text = new string('x', 1_000_000) });
        var pick = JsonSerializer.SerializeToElement(Enumerable.Range(0, 100).ToDictionary(key => key, _ => "text"));

        Assert.InRange(Pick.From(response, pick).Length, 1_000_000, 1_000_100);
    }
}
