using System.Diagnostics;
using System.Text;
using Parley.ServiceDefaults.Files;
using Parley.Tools.Calls;
using Parley.Tools.Files;

namespace Parley.Tests.Tools.Files;

public sealed class FileReaderTests : FolderTest
{
    [Fact]
    public async Task A_folder_is_listed_and_its_files_are_read()
    {
        File.SetLastWriteTimeUtc(Write("guides/größe.md", "one\r\ntwo\r\nthree"), new(2026, 1, 31, 9, 0, 0, 500));
        await DefineAsync(Folder);

        Assert.Equal(["guides/"], await ListAsync(""));
        AssertJson(
            """[{"path": "guides/größe.md", "bytes": 15, "modified": "2026-01-31T09:00:00Z"}]""",
            (await CallAsync(new { path = "./guides/" })).At("result.entries"));
        AssertJson(
            """{"result": {"path": "guides/größe.md", "line": 2, "text": "two\nthree"}}""",
            await CallAsync(new { path = "/guides\\größe.md", line = 2 }));
        var past = await CallAsync(new { path = "guides/größe.md", line = 4 });
        Assert.Contains("has 3 lines", AssertError("invalid_arguments", past));
    }

    [Fact]
    public async Task Long_files_and_folders_come_in_parts_that_add_up()
    {
        var whole = $"first\n{string.Concat(Enumerable.Repeat("😀", 19_999))}\nlast\n";
        Write("long.txt", whole);
        Enumerable.Range(0, 201).ToList().ForEach(number => Write($"many/{number:000}", ""));
        await DefineAsync(Folder);

        var (text, lines) = ("", new List<int>());
        for (int? offset = 0; offset is not null;)
        {
            var part = (await CallAsync(new { path = "long.txt", offset }))["result"]!;
            (text, offset) = (text + part.Text("text"), (int?)part["next_offset"]);
            lines.Add((int)part["line"]!);
        }

        Assert.Equal(whole, text);
        Assert.Equal([1, 2, 2], lines);
        Assert.Equal(200, (int)(await CallAsync(new { path = "many" })).At("result.next_offset")!);
        Assert.Equal(["many/200"], await ListAsync("many", offset: 200));
    }

    [Fact]
    public async Task Links_are_followed_only_while_they_stay_inside_and_hidden_files_are_not_there()
    {
        var outside = Write("../opened/private.txt", "private");
        Write("docs/a.txt", "a");
        Write(".env", "private");
        Link("latest", "docs/a.txt");
        Link("out", outside);
        Link("up", "..");
        Link("chain", "out");
        Link("loop", "loop");
        Link("broken", "missing");
        await DefineAsync(Folder);

        Assert.Equal(["docs/", "latest"], await ListAsync(""));
        Assert.Equal("a", (await CallAsync(new { path = "latest" })).Text("result.text"));
        var missing = AssertError("file_not_found", await CallAsync(new { path = "missing" }));
        string[] paths =
        [
            "out", "up", "up/opened/private.txt", "chain", "loop", "broken", ".env", "..", "docs/../../opened", outside,
            "docs/a.txt/b", new('x', 1000),
        ];
        foreach (var path in paths)
        {
            Assert.Equal(missing, AssertError("file_not_found", await CallAsync(new { path })));
        }
    }

    [Fact]
    public async Task A_tenant_reaches_neither_anothers_folder_nor_Parleys_data()
    {
        var others = ToolRoots.Of((await Stack.NewTenantAsync()).Tenant);
        File.WriteAllText(Path.Combine(ToolRoots.Data, "kept.txt"), "private");
        Link("theirs", others);

        foreach (var folder in (string[])[others, Path.Combine(Folder, "theirs"), ToolRoots.Data, "open"])
        {
            var refusal = await RefusalAsync("files.folder", new { kind = "files", files = new { folder } });
            Assert.Contains("PARLEY_TOOL_ROOTS", refusal);
        }

        await RefusalAsync("files.folder", new { kind = "logs", files = new { folder = others } });
        await DefineAsync(ToolRoots.AroundData);
        Assert.DoesNotContain("parley/", await ListAsync(""));
        AssertError("file_not_found", await CallAsync(new { path = "parley/kept.txt" }));

        var inner = Directory.CreateDirectory(Path.Combine(Folder, "inner")).FullName;
        await DefineAsync(inner);
        Directory.Delete(inner);
        Link("inner", others);
        AssertError("folder_not_allowed", await CallAsync(new { }));
    }

    [Fact]
    public async Task Pipes_and_binary_files_are_refused_and_a_legacy_encoding_is_read()
    {
        await MakePipeAsync(Path.Combine(Folder, "pipe"));
        var noise = new byte[4000];
        new Random(1).NextBytes(noise);
        File.WriteAllBytes(Path.Combine(Folder, "noise"), noise);
        File.WriteAllBytes(
            Path.Combine(Folder, "old"), CodePagesEncodingProvider.Instance.GetEncoding(1251)!.GetBytes("Привет"));
        await DefineAsync(Folder, "windows-1251");

        Assert.Contains("not a regular file", AssertError("not_text", await CallAsync(new { path = "pipe" })));
        AssertError("not_text", await CallAsync(new { path = "noise" }));
        Assert.Equal("Привет", (await CallAsync(new { path = "old" })).Text("result.text"));
        await RefusalAsync("files.encoding", new { kind = "files", files = new { folder = Folder, encoding = "x" } });
    }

    [Fact]
    public async Task A_file_that_is_swapped_after_it_was_found_is_not_read()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "Only Linux tells which file is open.");
        var folder = new Folder(new FolderRoots("roots", Folder), Folder);
        var path = Write("a.txt", "a");
        var found = folder.Find("a.txt");

        File.Delete(path);
        Link("a.txt", Write("../private.txt", "private"));
        Assert.Equal("file_not_found", Assert.Throws<ToolFailure>(() => folder.Open(found)).Code);

        File.Delete(path);
        await MakePipeAsync(path);
        Assert.Equal("file_not_found", Assert.Throws<ToolFailure>(() => folder.Open(found)).Code);
    }

    private static async Task MakePipeAsync(string path)
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Windows has no pipes in folders.");
        using var make = Process.Start("mkfifo", [path]);
        await make.WaitForExitAsync(Cancellation);
    }

    private async Task DefineAsync(string folder, string? encoding = null) =>
        await Api.PutAsync(Route, new { kind = "files", files = new { folder, encoding } });

    private async Task<IEnumerable<string>> ListAsync(string path, int offset = 0) =>
        (await CallAsync(new { path, offset })).Items("result.entries").Select(entry => entry.Text("path"));
}
