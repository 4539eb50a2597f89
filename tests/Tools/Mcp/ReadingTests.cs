using System.IO.Pipelines;
using System.Text;
using System.Text.Json;
using CsCheck;
using Parley.Tools.Calls;
using Parley.Tools.Mcp;

namespace Parley.Tests.Tools.Mcp;

/// <summary>What is read from a server or from the operator, without either.</summary>
public sealed class ReadingTests
{
    [Fact]
    public Task A_stream_passes_unchanged_however_it_is_split()
    {
        var pieces = Gen.OneOf(
            "\n", "\r\n", "data: ", "é😀", """\ud83d\ude00""", """\\""", new string('x', 9000));
        return Gen.Select(pieces.Array[0, 30], Gen.Int[1, 5000], Gen.Enum<Framing>()).HoldsAsync(
            async input =>
            {
                var text = string.Concat(input.Item1);
                var pipe = new Pipe(new(pauseWriterThreshold: 0, readerScheduler: PipeScheduler.Inline));
                var reading = ReadAsync(pipe.Reader.AsStream(), input.Item3);
                foreach (var chunk in Encoding.UTF8.GetBytes(text).Chunk(input.Item2))
                {
                    await pipe.Writer.WriteAsync(chunk);
                }

                await pipe.Writer.CompleteAsync();
                Assert.Equal(text, await reading);
            },
            cases: 100);
    }

    [Theory]
    [InlineData("Lines", "\n", true)]
    [InlineData("Lines", "", false)]
    [InlineData("Events", "\r\n\r\n", true)]
    [InlineData("Events", "\n", false)]
    [InlineData("Whole", "\n\n", false)]
    public async Task The_size_limit_is_for_each_message(string framing, string between, bool fits)
    {
        var half = new string('x', (MessageStream.MaxBytes / 2) + 1);
        using var stream = new MemoryStream(Encoding.UTF8.GetBytes(half + between + half));

        var failure = await Record.ExceptionAsync(() => ReadAsync(stream, Enum.Parse<Framing>(framing)));

        Assert.Equal(fits ? null : typeof(MessageTooLargeException), failure?.GetType());
    }

    [Theory]
    [InlineData("""{"type": "object", "title": "A"}""", """{"description": "B", "type": "object"}""", true)]
    [InlineData("""{"required": ["a", "b"]}""", """{"required": ["b", "a"]}""", true)]
    [InlineData("""{"anyOf": [{"title": "A"}]}""", """{"anyOf": [{"title": "B"}]}""", true)]
    [InlineData("""{"properties": {}}""", """{"properties": {"description": {}}}""", false)]
    [InlineData("""{"default": {"title": "A"}}""", """{"default": {"title": "B"}}""", false)]
    [InlineData("""{"enum": ["read"]}""", """{"enum": ["read", "erase"]}""", false)]
    [InlineData("""{"prefixItems": [true, false]}""", """{"prefixItems": [false, true]}""", false)]
    public void A_fingerprint_changes_with_meaning_and_not_with_wording(string before, string after, bool same)
    {
        Assert.Equal(same, Of(before) == Of(after));

        static string Of(string schema) =>
            new ListedTool(JsonElement.Parse($$"""{"inputSchema": {{schema}}}""")).Fingerprint;
    }

    [Fact]
    public async Task A_list_that_never_ends_is_refused()
    {
        var page = JsonElement.Parse("""{"tools": [], "nextCursor": "again"}""");

        var failure = await Assert.ThrowsAsync<ToolFailure>(() => ListedTool.ReadAllAsync(_ => Task.FromResult(page)));

        Assert.Equal("response_too_large", failure.Code);
    }

    [Theory]
    [InlineData("""{"git": {"env": {"KEY": "hunter22"}}}""", "server \"git\" needs a \"command\"")]
    [InlineData("""{"git": {"command": "hunter22", "tenant": ["a"]}}""", "at $.git.tenant")]
    [InlineData("""{"git": {"command": "hunter22", "args": [null]}}""", "holds a null")]
    [InlineData("""{"git": null}""", "needs a \"command\"")]
    [InlineData("hunter22", "must be a JSON object")]
    public void A_bad_setting_names_its_fault_and_none_of_its_values(string setting, string fault)
    {
        var message = Assert.Throws<InvalidOperationException>(() => LocalServers.Parse(setting)).Message;

        Assert.Contains(fault, message);
        Assert.DoesNotContain("hunter22", message);
    }

    private static async Task<string> ReadAsync(Stream stream, Framing framing)
    {
        using var reader = new StreamReader(new MessageStream(stream, framing, TimeProvider.System));
        return await reader.ReadToEndAsync();
    }
}
