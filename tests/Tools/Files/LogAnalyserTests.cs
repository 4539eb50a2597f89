using System.Text;
using Parley.ServiceDefaults.Files;
using Parley.Tools.Files;
using Parley.Tools.Files.Logs;

namespace Parley.Tests.Tools.Files;

public sealed class LogAnalyserTests : FolderTest
{
    private const string Log =
        """
        2025-07-01 09:00:00 INFO Started
        2025-07-01 09:10:00 WARN Slow query
        2025-07-01 09:20:00 ERROR Order 17 failed
        java.io.IOException: Disk full
            at shop.Orders.save(Orders.java:7)
        2025-07-02 00:00:00 ERROR Mail refused
        """;

    [Fact]
    public async Task Similar_errors_are_grouped_across_a_folders_logs()
    {
        Link("current", Write("app.log", Log));
        Link("out.log", Write("../private.log", Log));
        Link("again", ".");
        File.WriteAllBytes(
            Write("old/app.log.1.gz", ""),
            TextFileTests.Pack([.. "2025-06-30T08:00:00Z ERROR Order 9 failed\njava.io.IOException: Closed"u8]));
        Write("report.pdf", "%PDF-1.7");
        await DefineAsync();

        AssertJson(
            """
            {"result": {"files": 2, "levels": {"info": 1, "warning": 1, "error": 3}, "matched": 3,
                "notes": ["report.pdf: The file is not text."], "group_count": 2, "groups": [
                {"count": 2, "level": "error", "pattern": "Order * failed", "cause": "java.io.IOException",
                 "first": "2025-06-30T08:00:00+00:00", "last": "2025-07-01T09:20:00+02:00",
                 "example": {"file": "app.log", "line": 3, "time": "2025-07-01T09:20:00+02:00", "text": "TEXT"}}]}}
            """.Replace("TEXT", string.Join("\\n", Log.Split('\n')[2..5])),
            await CallAsync(new { level = "error", limit = 1 }));
        AssertError("file_not_found", await CallAsync(new { path = "out.log" }));
    }

    [Fact]
    public async Task Entries_are_filtered_by_level_time_and_text()
    {
        Write("app.log", $"{Log}\nERROR At no time\n{DateTimeOffset.UtcNow.AddMinutes(-90):O} FATAL Lately");
        await DefineAsync();

        (string Filter, string Lines)[] cases =
        [
            (""" "level": "all" """, "7 1 2 3 6 8"),
            (""" "limit": 2 """, "6 8"),
            (""" "until": "2025-07-01" """, "2 3"),
            (""" "since": "2025-07-01 09:20", "until": "2025-07-01T22:00:01Z" """, "3 6"),
            (""" "since": "2h" """, "8"),
            (""" "since": "60m" """, ""),
            (""" "contains": "orders.JAVA" """, "3"),
        ];
        foreach (var (filter, lines) in cases)
        {
            var entries = (await InvokeAsync($$"""{"group": false, {{filter}}}""")).Items("result.entries");
            Assert.Equal(lines, string.Join(' ', entries.Select(entry => (int)entry["line"]!)));
        }

        Assert.Equal(1, (int)(await CallAsync(new { since = "99999d" })).At("result.without_time")!);
        Assert.Contains("\"since\"", AssertError("invalid_arguments", await CallAsync(new { since = "yesterday" })));
        AssertError("invalid_arguments", await CallAsync(new { since = "1h", until = "2h" }));
        await RefusalAsync("files.time_zone", new { kind = "logs", files = new { folder = Folder, time_zone = "X" } });
    }

    [Fact]
    public void Past_its_budget_a_scan_reads_the_newest_part_and_says_so()
    {
        var log = string.Concat(Enumerable.Range(0, 10_000).Select(number => $"ERROR {number:00000} failed\n"));
        File.SetLastWriteTimeUtc(Write("old.log", log), new(2025, 1, 1));
        Write("new.log", log);
        var packed = TextFileTests.Pack(Encoding.UTF8.GetBytes(log));
        File.WriteAllBytes(Write("packed/a.gz", ""), packed);
        File.SetLastWriteTimeUtc(Path.Combine(Folder, "packed/a.gz"), new(2024, 1, 1));

        Assert.Equal(
            (10, "2 older files were not read, from old.log on. Name one. "
                + "new.log: Only its end was read, as it is too large."),
            Scan("", budget: 200));
        var (matched, notes) = Scan("packed", budget: 100_000);
        Assert.InRange(matched, 1, 100_000 / 19);
        Assert.Equal("packed/a.gz: Only its start was read, as it is too large.", notes);
    }

    private (long Matched, string Notes) Scan(string path, int budget)
    {
        var filter = new LogFilter(Severity.Error, null, null, null);
        var roots = new FolderRoots("roots", Folder);
        var (folder, digest) = (new Folder(roots, roots.RealPath(Folder)), new LogDigest(filter, limit: 1));
        var scan = new LogScan(folder, new(Folder), filter, digest, budget);
        scan.Read(folder.Find(path), Cancellation);
        return (digest.Matched, string.Join(' ', scan.Notes));
    }

    private async Task DefineAsync() =>
        await Api.PutAsync(Route, new { kind = "logs", files = new { folder = Folder, time_zone = "Europe/Berlin" } });
}
