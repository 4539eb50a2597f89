using System.Text;
using System.Text.Json;
using CsCheck;
using Parley.Memory.Conversations.Import;
using Parley.ServiceDefaults.Errors;

namespace Parley.Tests.Memory.Conversations;

public sealed class ImportFileTests
{
    [Fact]
    public void The_shapes_that_clients_write_are_read_and_the_rest_is_named()
    {
        var file = Read(
            """
            {"model": "gpt-4o", "messages": [
              {"role": "System", "content": "Be kind."},
              {"role": " USER", "created_at": 1700000000, "content": [
                {"type": "text", "text": "Look"}, {"type": "image_url", "image_url": {"url": "data:"}}, "here\u0000"]},
              {"role": "assistant", "content": null, "function_call": {"name": "web.find", "arguments": {"q": 1}}},
              {"role": "function", "name": "web.find", "content": [{"text": "a record"}],
               "created_at": "2024-05-01 10:00:00"},
              {"role": "assistant", "content": "Wait", "tool_calls": [
                {"id": "a", "type": "function", "function": {"name": "one", "arguments": "{broken"}},
                {"id": "b", "type": "function", "function": {"name": "two", "arguments": ""}}]},
              {"role": "tool", "tool_call_id": "a", "content": [{"type": "text", "text": "Done"}]},
              {"role": "tool", "tool_call_id": "z", "content": "Whose?"},
              {"role": "developer", "content": "Be brief."},
              {"role": "assistant", "content": null, "refusal": "No.", "created_at": "yesterday"},
              {"role": "user", "content": " "},
              {"role": "user", "text": "Edited away", "replaced": true},
            ]}
            """);

        Assert.Equal(
            [
                "user Look\n\nhere\uFFFD ", """assistant  web_find{"q": 1}""", """tool [{"text": "a record"}] """,
                "assistant Wait one{}", "tool Done ", "assistant No. ",
            ],
            file.Messages.Select(message =>
                $"{message.Role} {message.Text} {string.Concat(message.ToolCalls.Select(c => c.Name + c.Arguments))}"));
        Assert.Equal(new DateTime(2023, 11, 14, 22, 13, 20, DateTimeKind.Utc), file.Messages[0].CreatedAt);
        Assert.Equal(
            [
                "SystemMessage 0,7", "EmptyMessage 9", "ReplacedMessage 10", "NonTextContent 1", "CallWithoutResult 4",
                "ResultWithoutCall 6", "UnreadableArguments 4", "UnreadableTime 8",
            ],
            file.LeftOut.Summary().Select(omitted => $"{omitted.Reason} {string.Join(',', omitted.Indexes)}"));
    }

    [Theory]
    [InlineData("utf-8", true)]
    [InlineData("utf-16", true)]
    [InlineData("utf-16", false)]
    [InlineData("utf-16BE", true)]
    [InlineData("utf-16BE", false)]
    [InlineData("utf-32", true)]
    public void Any_form_of_Unicode_gives_the_same_text(string name, bool marked)
    {
        var encoding = Encoding.GetEncoding(name);
        byte[] bytes =
            [.. marked ? encoding.GetPreamble() : [], .. encoding.GetBytes("""[{"role":"user","content":"é退😀"}]""")];

        Assert.Equal("é退😀", Assert.Single(ImportFile.Read(bytes).Messages).Text);
    }

    [Theory]
    [InlineData("""[{"role": "user", "content": "a"}, {"role": "robot"}]""", "\"messages[1].role\" must be one of")]
    [InlineData("""[{"role": "user", "content": "a"}, null]""", "\"messages[1]\" must be an object")]
    [InlineData("""[{"role": "assistant", "tool_calls": [{"id": "a"}]}]""", "\"messages[0].tool_calls[0]\" needs")]
    [InlineData("""[{"role": "assistant", "tool_calls": "a"}]""", "\"messages[0].tool_calls\" must be an array")]
    [InlineData("""[{"role": "system", "content": "a"}]""", "must hold a message")]
    [InlineData("""{"mapping": {}}""", "\"messages\" is required")]
    [InlineData("""{"title": 1, "messages": []}""", "\"title\" must be a string")]
    [InlineData("""{"messages": []} {"messages": []}""", "not one valid JSON")]
    [InlineData("", "not one valid JSON")]
    public void A_bad_file_is_refused_with_the_place_and_the_cause(string json, string detail) =>
        Assert.Contains(detail, Assert.Throws<ProblemException>(() => Read(json)).Message);

    [Fact]
    public void Too_many_messages_are_refused() => Assert.Equal(
        413, Assert.Throws<ProblemException>(() => Read($"[{string.Join(',', new int[50_001])}]")).Status);

    [Fact]
    public void Whatever_the_order_each_call_that_is_kept_is_followed_by_its_one_result()
    {
        var ids = Gen.OneOf<string?>("a", "b", "not portable!", null);
        var message = Gen.Select(
            Gen.OneOf<string>("user", "assistant", "assistant", "tool", "tool", "function", "system"),
            Gen.OneOf<string?>("Text", null), ids.Array[0, 3], ids,
            (role, content, calls, tool_call_id) => (object)new
            {
                role,
                content,
                tool_calls = calls.Select(id => new { id, function = new { name = "act" } }),
                tool_call_id,
            });

        message.Array[0, 20].Holds(
            messages =>
            {
                var file = Read(JsonSerializer.Serialize(messages.Append(new { role = "user", content = "End" })));
                var (open, seen) = (new List<string>(), new HashSet<string>());
                foreach (var kept in file.Messages)
                {
                    Assert.True(kept.Role is "tool" ? open.Remove(kept.ToolCallId!) : open is []);
                    Assert.True(kept.Role is "tool" || kept.Text is not "" || kept.ToolCalls is [_, ..]);
                    open.AddRange(kept.ToolCalls.Select(call => call.Id));
                    Assert.All(kept.ToolCalls, call => Assert.True(seen.Add(call.Id)));
                }

                Assert.All(seen, id => Assert.Matches(@"\A\w{1,40}\z", id));
                var told = file.LeftOut.Summary().SelectMany(omitted => omitted.Indexes);
                Assert.Equal(messages.Length + 1, file.Messages.Select(kept => kept.Index).Union(told).Count());
            },
            cases: 300);
    }

    private static ImportFile Read(string json) => ImportFile.Read(Encoding.UTF8.GetBytes(json));
}
