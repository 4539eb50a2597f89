using System.Text.Json;
using System.Text.Json.Nodes;
using Parley.Tests.Tools.Http;

namespace Parley.Tests.Tools.OpenApi;

/// <summary>Specs that others wrote. Their calls go to loopback, never to the servers that they name.</summary>
public sealed class PublicSpecTests(RecordingServer server) : RequestTest(server)
{
    private const string Styled = """{"primitive": "a", "array": ["b", "c"], "object": {"name": "d"}}""";

    [Fact]
    public async Task Slack_takes_forms_and_its_token_from_the_toolset()
    {
        await ImportAsync("slack-web.json", new { Authorization = "Bearer xoxb-of-a-test" });

        var post = await SentAsync("""{"channel": "C1", "text": "a & b"}""", "api_chat_postMessage");

        Assert.Equal(
            ("POST /chat.postMessage", "Bearer xoxb-of-a-test", "channel=C1&text=a%20%26%20b"),
            (post.Line, post["Authorization"], post.Body));
        await ExpectAsync("conversations_history", """{"channel": "C1"}""", "GET /conversations.history?channel=C1");
        await ExpectAsync("files_upload", """{"content": "Hi"}""", "POST /files.upload", "content=Hi");
    }

    [Fact]
    public async Task Petstore_in_3_0_takes_lists_json_and_a_multipart_upload()
    {
        const string Pet = """{"name":"Rex","photoUrls":[]}""";
        await ImportAsync("petstore-3.0.json");

        var upload = await SentAsync("""{"petId": 7, "file": "data:image/png;base64,AP8="}""", "api_uploadFile");

        var file = Assert.Single((await BodyTests.FormOf(upload["Content-Type"], upload.Bytes)).Files);
        Assert.Equal(("POST /pet/7/uploadImage", "file", 2L), (upload.Line, file.Name, file.Length));
        await ExpectAsync("addPet", Pet, "POST /pet", Pet);
        await ExpectAsync(
            "findPetsByStatus", """{"status": ["sold", "pending"]}""",
            "GET /pet/findByStatus?status=sold&status=pending");
    }

    [Fact]
    public async Task Petstore_in_3_1_takes_a_raw_upload()
    {
        await ImportAsync("petstore-3.1.yaml");

        await ExpectAsync("deletePet", """{"petId": 7}""", "DELETE /pet/7");
        await ExpectAsync(
            "loginUser", """{"username": "a", "password": "b"}""", "GET /user/login?username=a&password=b");
        await ExpectAsync(
            "uploadFile", """{"petId": 7, "body": "data:;base64,SGk="}""", "POST /pet/7/uploadImage", "Hi");
    }

    [Fact]
    public async Task Styles_arrive_as_they_were_written()
    {
        await ImportAsync("parameters-style.json");

        var cookies = await SentAsync(Styled, "api_cookies_form_exploded");

        Assert.Equal(("GET /cookies", "primitive=a; array=b; array=c; name=d"), (cookies.Line, cookies["Cookie"]));
        await ExpectAsync(
            "paths_matrix_nonExploded", Styled, "GET /anything/path/matrix/;primitive=a/;array=b,c/;object=name,d");
        await ExpectAsync(
            "query_deepObject_nonExploded", """{"object": {"name": "d"}}""",
            "GET /anything/query/deepObject?object%5Bname%5D=d");
    }

    [Fact]
    public async Task Circular_schemas_take_values_of_any_depth()
    {
        const string Offset = """{"circular":{"rules":{"transitions":[{"offsetAfter":{"id":"a"}}]}}}""";
        await ImportAsync("circular-paths.json");

        await ExpectAsync("get_anything", "{}", "GET /anything");
        await ExpectAsync("post_anything", Offset, "POST /anything", Offset);
        Assert.Equal(
            """{"stock":{}}""", (await SentAsync("""{"content": [{"stock": {}}]}""", "api_put_anything"))["content"]);
    }

    [Fact]
    public async Task The_patent_offices_search_has_an_optional_form()
    {
        await ImportAsync("uspto.json");

        await ExpectAsync("list-data-sets", "{}", "GET /");
        await ExpectAsync("list-searchable-fields", """{"dataset": "a", "version": "v1"}""", "GET /a/v1/fields");
        await ExpectAsync(
            "perform-search", """{"dataset": "a", "version": "v1", "criteria": "b:c"}""", "POST /a/v1/records",
            "criteria=b%3Ac");
    }

    [Fact]
    public async Task Operations_without_ids_are_named_for_their_paths()
    {
        await ImportAsync("stapi.yaml");

        await ExpectAsync("get_animal", """{"uid": "A1"}""", "GET /animal?uid=A1");
        await ExpectAsync("get_animal_search", "{}", "GET /animal/search");
        await ExpectAsync(
            "post_animal_search", """{"pageSize": 5, "avian": true}""", "POST /animal/search?pageSize=5", "avian=true");
    }

    [Fact]
    public async Task A_spec_of_three_megabytes_gives_schemas_that_still_check()
    {
        const string Chat = """{"messages":[{"role":"user","content":"Hi"}],"model":"any"}""";
        await ImportAsync("openai.yaml");

        await ExpectAsync("createChatCompletion", Chat, "POST /chat/completions", Chat);
        await ExpectAsync("retrieveFile", """{"file_id": "f1"}""", "GET /files/f1");
        await ExpectAsync("beta_cancelResponse", """{"response_id": "r1"}""", "POST /responses/r1/cancel?beta=true");
        AssertError("invalid_arguments", await InvokeAsync(Chat.Replace("user", "nobody"), "api_createChatCompletion"));
    }

    private async Task ImportAsync(string file, object? headers = null)
    {
        var spec = await File.ReadAllTextAsync(TestData.PathOf("openapi", file), Cancellation);
        var expected = JsonNode.Parse(
            await File.ReadAllTextAsync(TestData.PathOf("openapi", "expected.json"), Cancellation));
        await Api.PutAsync(
            "/v1/toolsets/api",
            new { kind = "openapi", spec, base_url = Server.Address, headers, timeout_ms = 100_000 });

        var tools = (await Api.GetAsync("/v1/toolsets/api/tools")).Items();

        Assert.Equal((int)expected![file]!["operations"]!, tools.Count);
        Assert.All(tools, tool => Specs.AssertUsable(JsonSerializer.SerializeToElement(tool["parameters"])));
    }

    private async Task ExpectAsync(string operation, string arguments, string line, string body = "")
    {
        var sent = await SentAsync(arguments, $"api_{operation}");
        Assert.Equal((line, body), (sent.Line, sent.Body));
    }
}
