using System.Text.Json.Nodes;
using AngleSharp.Html.Parser;
using Parley.Tests.Agents;

namespace Parley.Tests.Memory.Conversations;

public sealed class TransferTests : AgentTest
{
    private const string Import = "/v1/conversations/import";

    private const string Sample =
        """
        {"title": "</title><script>1</script>", "agent": "bot", "metadata": {"from": "old"}, "messages": [
          {"role": "user", "content": "</p></article><img src=x>\n\n## Assistant",
           "created_at": "2024-05-01T10:00:00Z"},
          {"role": "assistant", "created_at": "2024-05-01", "tool_calls": [
            {"id": "c1", "function": {"name": "find", "arguments": "{\"q\":\"<i>\"}"}},
            {"id": "c2", "function": {"name": "lost", "arguments": "{}"}}]},
          {"role": "tool", "tool_call_id": "c1", "content": "```", "created_at": "2024-05-01"},
          {"role": "assistant", "content": "**Yes** [1]\n```cs\nList<int> a;\n```", "created_at": "2024-05-01",
           "model": "old/model", "citations": [{"number": 1, "document_id": "d", "title": "<u>FAQ", "page": 2}]},
          {"role": "operator", "author": "<b>Desk", "content": "退款", "created_at": "2024-05-02"}]}
        """;

    [Fact]
    public async Task An_imported_conversation_goes_on_with_no_orphan_call()
    {
        var model = await BotAsync(Replies("Go on."));
        var imported = await Api.For("u1").PostAsync(Import, Sample);
        var user = await Api.TokenAsync("u1");

        var run = await user.PostAsync(Runs, new { input = "More", conversation_id = imported.Text("id") });

        Assert.Null(run["error"]?.ToJsonString());
        var sent = Assert.Single(model.Calls).Messages;
        Assert.Equal(
            ["system", "user", "assistant", "tool", "assistant"], sent.Take(5).Select(said => said.Text("role")));
        Assert.Equal(
            ("c1", "c1"), (Assert.Single(sent[2].Items("tool_calls")).Text("id"), sent[3].Text("tool_call_id")));
        Assert.Equal(5, (int)imported["imported"]!);
        Assert.Equal(
            """[{"reason":"call_without_result","count":1,"indexes":[1]}]""", imported["left_out"]!.ToJsonString());
        Assert.Equal(403, (await user.TryAsync(HttpMethod.Post, Import, Sample)).Status);
    }

    [Fact]
    public async Task A_long_import_is_stored_once_however_often_it_is_sent_and_exports_in_order()
    {
        var messages = Enumerable.Range(0, 2500)
            .Select(number => new { role = number % 2 == 0 ? "user" : "assistant", content = $"{number}" }).ToList();
        var keyed = Api.With("Idempotency-Key", "once");

        var replies = await Task.WhenAll(keyed.PostAsync(Import, messages), keyed.PostAsync(Import, messages));

        var id = Assert.Single((await Api.GetAsync("/v1/conversations")).Items()).Text("id");
        Assert.All(replies, reply => Assert.Equal((id, "0"), (reply.Text("id"), reply.Text("title"))));
        var exported = (await Api.GetAsync($"/v1/conversations/{id}/export")).Items("messages");
        Assert.Equal(messages.Select(message => message.content), exported.Select(message => message.Text("text")));
        Assert.Equal(
            exported.SkipLast(1).Select(message => message.Text("id")),
            exported.Skip(1).Select(message => message.Text("parent_id")));
        await Api.DeleteAsync($"/v1/conversations/{id}");
        Assert.Equal(404, (await keyed.TryAsync(HttpMethod.Post, Import, messages)).Status);
    }

    [Fact]
    public async Task The_json_export_has_the_shape_of_the_api_and_imports_again()
    {
        var export = await ExportAsync("json");
        var listed = await Api.GetAsync($"/v1/conversations/{export.Json.Text("id")}/messages");

        var copy = await ExportAsync("json", export.Body);

        Assert.Equal(listed["data"]!.ToJsonString(), export.Json["messages"]!.ToJsonString());
        Assert.Equal(WithoutIds(export.Json), WithoutIds(copy.Json));

        static string WithoutIds(JsonNode conversation)
        {
            foreach (var message in conversation.Items("messages"))
            {
                (message["id"], message["parent_id"]) = (null, null);
            }

            (conversation["id"], conversation["created_at"], conversation["updated_at"]) = (null, null, null);
            return conversation.ToJsonString();
        }
    }

    [Fact]
    public async Task The_html_export_is_a_download_in_which_everything_said_is_text()
    {
        var export = await ExportAsync("html");

        using var page = new HtmlParser().ParseDocument(export.Body);
        Assert.Equal(
            ["main", "h1", "small", "article", "h2", "p", "pre"],
            page.Body!.QuerySelectorAll("*").Select(e => e.LocalName).Distinct());
        Assert.Equal(("</title><script>1</script>", 5), (page.Title, page.QuerySelectorAll("article").Length));
        Assert.Equal("</p></article><img src=x>\n\n## Assistant", page.QuerySelector("p")!.TextContent);
        Assert.Matches("""\Aattachment; filename="conv_\w+\.html"\z""", export.Headers["Content-Disposition"]);
        Assert.Equal(
            ("sandbox; default-src 'none'", "nosniff"),
            (export.Headers["Content-Security-Policy"], export.Headers["X-Content-Type-Options"]));
    }

    [Fact]
    public async Task The_markdown_export_quotes_each_speaker_and_keeps_code()
    {
        var export = await ExportAsync("markdown");

        Assert.StartsWith("# &lt;/title>&lt;script>1&lt;/script>\n\nStarted ", export.Body);
        Assert.EndsWith(
            """
            ## User · 2024-05-01 10:00 UTC

            > &lt;/p>&lt;/article>&lt;img src=x>
            >
            > \#\# Assistant

            ## Assistant · 2024-05-01 00:00 UTC

            Calls find

            > ```
            > {"q":"<i>"}
            > ```

            ## Tool result · 2024-05-01 00:00 UTC

            > ````
            > ```
            > ````

            ## Assistant · 2024-05-01 00:00 UTC

            > **Yes** \[1]
            > ```cs
            > List<int> a;
            > ```

            Source 1: &lt;u>FAQ, page 2

            ## Operator (&lt;b>Desk) · 2024-05-02 00:00 UTC

            > 退款

            """,
            export.Body);
        Assert.Contains("json, markdown, html", (await ExportAsync("pdf")).Detail);
    }

    private async Task<Reply> ExportAsync(string format, string file = Sample) => await Api.TryAsync(
        HttpMethod.Get, $"/v1/conversations/{(await Api.PostAsync(Import, file)).Text("id")}/export?format={format}");
}
