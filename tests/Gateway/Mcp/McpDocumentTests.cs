using System.Text;
using CsCheck;
using Parley.Gateway.Mcp.Documents;

namespace Parley.Tests.Gateway.Mcp;

public sealed class McpDocumentTests : StackTest
{
    private static readonly Gen<string> Texts = Gen
        .OneOf<string>("a", "/", "%2F", "?", "#", " ", "é", "😀", "\uFEFF")
        .Array[1, 30].Select(pieces => string.Concat(pieces));

    [Fact]
    public async Task Pages_of_resources_run_across_collections_and_list_each_document_once()
    {
        (string Name, int Count)[] collections = [("a", 60), ("b", 0), ("c", 40), ("d", 101)];
        await Task.WhenAll(collections.Select(collection => Api.CollectionAsync(
            collection.Name,
            [.. Enumerable.Range(100, collection.Count).Select(id => new { id = $"{id}", text = "x" })])));

        Assert.Equal(100, (await Api.RpcAsync("resources/list")).Items("result.resources").Count);
        Assert.Equal(
            collections.SelectMany(one => Enumerable.Range(100, one.Count).Select(id => $"{one.Name}/{id}")),
            await Api.ListAsync("resources"));
    }

    [Fact]
    public async Task With_many_collections_a_search_must_choose_and_the_list_still_reaches_the_last()
    {
        await Task.WhenAll(Enumerable.Range(10, 21).Select(number => Api.CollectionAsync($"c{number}")));
        await Api.CollectionAsync("last", new { id = "a", text = "Parcels leave on Mondays." });

        var found = await Api.ToolAsync("search", new { query = "parcels", collections = new[] { "last" } });

        Assert.Equal(["last/a"], await Api.ListAsync("resources"));
        Assert.Contains("list_collections", await Api.ToolFailureAsync("search", new { query = "parcels" }));
        Assert.Equal("Parcels leave on Mondays.", found.Text("results.0.text"));
    }

    [Fact]
    public async Task A_document_with_any_id_can_be_read_by_its_URI()
    {
        string[] ids = ["a/b", "a%2Fb", "a/text", "ø ?#&.md", "../x"];
        await Api.CollectionAsync("odd", [.. ids.Select(id => new { id, text = $"I am {id}" })]);

        var read = await Task.WhenAll((await Api.ListAsync("resources", "uri"))
            .Select(async uri => (await Api.RpcAsync("resources/read", new { uri })).Text("result.contents.0.text")));

        Assert.Equal(ids.Select(id => $"I am {id}").Order(), read.Order());
    }

    [Fact]
    public async Task A_skill_is_a_prompt_whose_values_are_never_read_for_variables()
    {
        await Api.PutAsync("/v1/skills/greet", new
        {
            description = "How to greet",
            instructions = "Greet {{name}} {{ tone }} for {{user_id}}.",
            variables = new { tone = "warmly" },
        });

        var listed = (await Api.RpcAsync("prompts/list")).Items("result.prompts.0.arguments");
        var filled = await Api.For("ada").RpcAsync(
            "prompts/get", new { name = "greet", arguments = new { name = "{{tone}}", user_id = "bob" } });
        var unfilled = await Api.RpcAsync("prompts/get", new { name = "greet" });

        Assert.Equal(
            [("name", true), ("tone", false)], listed.Select(one => (one.Text("name"), (bool)one["required"]!)));
        Assert.Equal("Greet {{tone}} warmly for ada.", filled.Text("result.messages.0.content.text"));
        Assert.Equal("\"arguments\" needs a value for: name.", unfilled.Text("error.message"));
    }

    [Fact]
    public void A_URI_gives_back_its_document() => Texts.Holds(
        id => Assert.Equal(new DocumentUri("faq", id), DocumentUri.Parse(new DocumentUri("faq", id).ToString())),
        cases: 500);

    [Fact]
    public void The_parts_of_a_document_add_up_to_its_text() => Gen.Select(Texts, Gen.Int[2, 9]).Holds((text, length) =>
    {
        var joined = new StringBuilder();
        for (int? next = 0; next is { } offset;)
        {
            using var body = new MemoryStream(Encoding.UTF8.GetBytes(text));
            (var part, next) = DocumentReader.CutAsync(body, offset, length, Cancellation).GetAwaiter().GetResult();
            Assert.InRange(part.Length, 1, length);
            joined.Append(part);
        }

        Assert.Equal(text, joined.ToString());
    }, cases: 500);
}
